"""Ten patients against ten, judged by the cohort's other subjects with score_replication.py."""

from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from cohorts import COVID
from fits import DEFAULTS, cut, maxlfq, pair_table, quick_features
from harness import OUT
from ionweave.differential.stage import Settings
from scoring import scorer

SIZE = 10
SEEDS = range(1, 25)


def replication() -> pd.DataFrame:
    """Means over the splits, and the standard errors of the paired differences."""
    ours, theirs = replicated(DEFAULTS), pd.DataFrame([_score(split, maxlfq(split)) for split in splits()])
    tools = {"Ionweave": ours, "MaxLFQ": theirs}
    pd.concat(tools, names=["tool", "split"]).to_csv(OUT / "replication_by_split.tsv", sep="\t")
    means = {tool: scores.mean() for tool, scores in tools.items()}
    return pd.DataFrame(means | {"SE of the difference": (ours - theirs).sem()}).T


def replicated(settings: Settings) -> pd.DataFrame:
    """Ionweave's scores, a row per split."""
    rows = []
    for split in splits():
        found = pair_table(*quick_features(split), settings)
        found.to_csv(split / "differential.tsv", sep="\t", index=False)
        rows.append(_score(split, split))
    return pd.DataFrame(rows)


def splits() -> list[Path]:
    write = scorer("score_replication").split
    return [cut(f"split_{seed}", partial(write, COVID, SIZE, seed)) for seed in SEEDS]


def _score(split: Path, results: Path) -> dict[str, float]:
    # The judge takes longer than a test, and is the same for all results of a split.
    with patch.object(scorer("score_replication"), "judge", return_value=_judge(split)):
        return scorer("score_replication").score(COVID, split, results)


@cache
def _judge(split: Path) -> pd.DataFrame:
    return scorer("score_replication").judge(COVID, scorer().read(split / "samples.tsv")["sample"])
