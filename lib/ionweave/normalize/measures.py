"""The measures of Nezami Ranjbar et al. (2015), on ions × runs of log2 intensity with NaN for missing.

Each is NaN, with no warning, where there are too few values.
"""

import numpy as np
from scipy.special import fdtrc

from ionweave.chunks import by_rows
from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means, seen_by_row

NISV_LEVEL = 0.05


def sd(values: Floats) -> Floats:
    """Each ion's standard deviation."""
    count = seen_by_row(values)
    squares = by_rows(lambda chunk: np.nansum((chunk - row_means(chunk)[:, None]) ** 2, axis=1), values)
    return np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def cv(values: Floats) -> Floats:
    """Each ion's coefficient of variation, on the linear scale (equations 60 and 61)."""
    return by_rows(lambda chunk: sd(_over_mean(chunk)), values)


def msd(values: Floats) -> float:
    """The median of the ions' standard deviations."""
    return median(sd(values))


def rmse(values: Floats, truth: Floats | None = None) -> float:
    """The relative mean squared error on the linear scale (equation 63), which has no root.

    With no truth, each ion's mean stands in for it, as for the paper's internal standards.
    """
    squares = ((_over_mean(values) if truth is None else np.exp2(values - truth)) - 1) ** 2
    return float(row_means(squares.reshape(1, -1))[0])


def nisv(values: Floats, group: Integers) -> float:
    """The share of ions that differ between groups of QC runs by more than within them, at p < 0.05.

    This is the F test of equation 62 for ζ, with the runs of a group as its repeats.
    """
    member = group[:, None] == np.unique(group)

    def squares(chunk: Floats) -> tuple[Floats, Floats, Integers]:
        centred = np.nan_to_num(chunk - row_means(chunk)[:, None])
        count = np.isfinite(chunk).astype(float) @ member
        between = ((centred @ member) ** 2 / np.maximum(count, 1)).sum(axis=1)
        return between, np.maximum((centred**2).sum(axis=1) - between, 1e-12), (count > 0).sum(axis=1)

    between, within, groups = by_rows(squares, values)
    freedom = seen_by_row(values) - groups
    if not (tested := (groups > 1) & (freedom > 0)).any():
        return np.nan
    ratio = (between / within * freedom)[tested] / (groups[tested] - 1)
    return float(np.mean(fdtrc(groups[tested] - 1, freedom[tested], ratio) < NISV_LEVEL))


def median(per_ion: Floats) -> float:
    known = per_ion[np.isfinite(per_ion)]
    return float(np.median(known)) if len(known) else np.nan


def _over_mean(values: Floats) -> Floats:
    linear = np.exp2(values - row_means(values)[:, None])
    return linear / row_means(linear)[:, None]
