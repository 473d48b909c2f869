"""The main benchmarks of the differential stage under each of some values of `differential.min_change`."""

import pandas as pd

from factorial import factorial
from ionweave.differential.stage import Settings
from protein_tables import SIZES, protein_tables
from real_studies import whole_cohort
from replication import replicated
from spike_ins import retested

VALUES = (0.0, 0.1, 0.15, 0.2)


def min_change() -> pd.DataFrame:
    """A row per value. The estimates and the p-values do not depend on it."""
    return pd.DataFrame({value: _measure(Settings(min_change=value)) for value in VALUES}).T


def _measure(settings: Settings) -> pd.Series:
    calls, subsets = ["true", "false", "false_share"], protein_tables(settings)
    parts = {
        "seven sets": retested(settings)[["power_ratio", *calls]],
        "replication": replicated(settings).mean()[["top", "calls", "confirmed"]],
        "whole cohort": whole_cohort(settings)["calls"],
        "factorial": factorial(settings).loc["Ionweave", "all"][calls],
    }
    parts |= {f"froehlich {size}": subsets.loc[size, "Ionweave"][["power", *calls]] for size in SIZES}
    return pd.concat(parts)
