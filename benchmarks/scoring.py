"""Scores against known truth, by the scripts that lie beside the data."""

import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from harness import DATA, SHARED

RATIOS = ["error_ratio", "changed_ratio", "power_ratio", "matrix_ratio"]


@cache
def scorer(script: str = "score") -> ModuleType:
    sys.path.append(str(SHARED))
    return import_module(script)


def moderated_t(matrix: Path, dataset: Path) -> pd.DataFrame:
    """The test that every peer's matrix gets, as rows of differential.tsv."""
    return scorer().moderated_t(scorer().read(matrix), scorer().read(dataset / "samples.tsv"))


def listed_peers() -> pd.DataFrame:
    """The scores in peers.tsv and peers_r.tsv, by set and peer."""
    tables = (pd.read_csv(DATA / name, sep="\t") for name in ("peers.tsv", "peers_r.tsv"))
    return pd.concat(tables).set_index(["dataset", "peer"]).sort_index()


def known_sets() -> list[str]:
    return list(listed_peers().index.unique("dataset"))


def with_ratios(scores: pd.DataFrame) -> pd.DataFrame:
    """Add to each row its RATIOS to the best listed peer on its `dataset`."""
    best = listed_peers().groupby("dataset").agg({"error": "min", "changed": "min", "power": "max"})
    best = best.loc[scores["dataset"]].set_axis(scores.index)
    ratios = (scores[best.columns] / best).add_suffix("_ratio")
    matrix = scores.reindex(columns=["matrix_error", "matrix_true", "matrix_false"])
    return scores.assign(**ratios, **matrix, matrix_ratio=matrix["matrix_error"] / best["error"])


def pool_sets(scores: pd.DataFrame) -> pd.Series:
    """Geometric means of the ratios, total calls, and mean coverage. One ratio of 0 makes its mean 0."""
    pooled = scores[RATIOS].prod(min_count=1) ** (1 / len(scores))
    for prefix in ("", "matrix_"):
        true, false = (scores[prefix + name].sum(min_count=1) for name in ("true", "false"))
        pooled[f"{prefix}true"], pooled[f"{prefix}false"] = true, false
        pooled[f"{prefix}false_share"] = false / (true + false)
    pooled["power_found"] = np.minimum(scores["true"], scores["power"]).sum() / scores["power"].sum()
    return pd.concat([pooled, scores[["coverage", "coverage_changed"]].mean()])
