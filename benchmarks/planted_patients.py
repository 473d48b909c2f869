"""Do the intervals hold for proteins that change? Twofold changes planted in real patients."""

from functools import partial
from pathlib import Path

import pandas as pd

from cohorts import plant_changes
from fits import cut, maxlfq, pair_table, quick_features
from harness import DATA
from scoring import moderated_t, scorer

SIZES = (3, 12, 50)  # patients in a group
SEEDS = {2: 8, 40: 2}  # by the percentage of proteins that change


def planted_patients() -> pd.DataFrame:
    """A row pools the proteins of its studies. Columns with `t_` are of a moderated t-test on MaxLFQ."""
    rows = {f"{size} a group, {percent}%": studies(size, percent) for size in SIZES for percent in SEEDS}
    rows["rare_changes"] = [DATA / "studies" / "rare_changes"]
    return pd.DataFrame({name: _measure(datasets) for name, datasets in rows.items()}).T


def studies(size: int, percent: int) -> list[Path]:
    write = partial(plant_changes, size=size, share=percent / 100)
    seeds = range(1, SEEDS[percent] + 1)
    return [cut(f"planted_{size}_{percent}_{seed}", partial(write, seed=seed)) for seed in seeds]


def _measure(datasets: list[Path]) -> dict[str, float]:
    beside_truth = scorer().beside_truth
    ours = pd.concat(
        [beside_truth(each, pair_table(*quick_features(each))) for each in datasets], ignore_index=True
    )
    theirs = pd.concat(
        [beside_truth(each, moderated_t(maxlfq(each), each)) for each in datasets], ignore_index=True
    )
    both = ours["measured"] & ours["lower"].notna() & theirs["lower"].notna()
    our_width, their_width = ((rows["upper"] - rows["lower"])[both].mean() for rows in (ours, theirs))
    figures = {"changed": (ours["measured"] & (ours["truth"] != 0)).sum(), "width": our_width / their_width}
    for prefix, rows in (("", ours), ("t_", theirs)):
        found = scorer().discoveries(rows)
        figures |= {prefix + name: found[name] for name in ("coverage_changed", "coverage", "true", "false")}
    return figures
