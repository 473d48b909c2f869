"""Runs that stand out from their peers in one measure, such as their noise."""

from collections.abc import Sequence

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.ion_table import row_means

SDS = 3.5
LEAST_SD = 0.03  # of the log ratios
FEWEST_PEERS = 2


def over_peers(measure: Floats, groupings: Sequence[Integers]) -> Floats:
    """Each run's measure over the median of the others in its group, by the grouping that excuses it most.

    So a whole condition or batch may be high, as a pull-down's controls are sparse. NaN is not judged.
    """
    usual, known = np.full(len(measure), np.nan), np.flatnonzero(np.isfinite(measure))
    for group in groupings:
        runs = known[np.lexsort((measure[known], group[known]))]
        first, end = (np.searchsorted(group[runs], group[runs], side) for side in ("left", "right"))
        middle = first + (end - first - 2) // 2
        middle += middle >= np.arange(len(runs))  # a run is no peer of its own
        judged = end - first > FEWEST_PEERS
        usual[runs[judged]] = np.fmax(usual[runs[judged]], measure[runs[middle[judged]]])
    return measure / np.where(usual > 0, usual, np.nan)


def stands_out(ratio: Floats, least: float) -> Booleans:
    """By this factor, and beyond how much the runs differ anyway; or else by its square."""
    if not len(logs := np.log(ratio[ratio > 0])):
        return np.zeros(len(ratio), bool)
    sd = max(1.48 * np.median(np.abs(logs - np.median(logs))), LEAST_SD)
    return np.asarray(ratio > np.clip(np.exp(np.median(logs) + SDS * sd), least, least**2))


def scatter(value: Floats, matrix: Floats) -> Floats:
    """Per run: the typical size of its features' residuals, each over that feature's usual one.

    `value` is NaN where a feature was not seen. A fit spreads a run's noise over the runs that share its
    fitted value, so their variances are solved for together.
    """
    value = value[np.isfinite(value).mean(axis=1) >= 0.7]
    known, (basis, lengths, _) = np.isfinite(value), np.linalg.svd(matrix, full_matrices=False)
    basis = basis[:, lengths > 1e-9 * lengths[0]]
    leverage = (basis**2).sum(axis=1)
    if not (judged := (known.sum(axis=0) >= 10) & (leverage < 0.95)).any():
        return np.full(len(matrix), np.nan)
    centred = np.nan_to_num(value - row_means(value)[:, None])
    squares = np.where(known, centred - centred @ basis @ basis.T, np.nan)[:, judged] ** 2
    sizes = np.nanmedian(squares / (row_means(squares)[:, None] + 1e-12), axis=0)
    basis, leverage, variance = basis[judged], leverage[judged], np.ones(judged.sum())
    for _ in range(20):
        of_fit = np.vecdot(basis @ ((basis.T * variance) @ basis), basis)
        variance *= (sizes + 1e-12) / ((1 - 2 * leverage) * variance + of_fit)
    found = np.full(len(matrix), np.nan)
    found[judged] = np.sqrt(variance)
    return found
