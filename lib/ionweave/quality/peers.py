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
    usual = np.full(len(measure), np.nan)
    for run in np.flatnonzero(known := np.isfinite(measure)):
        for group in groupings:
            peers = known & (group == group[run]) & (np.arange(len(measure)) != run)
            if peers.sum() >= FEWEST_PEERS:
                usual[run] = np.fmax(usual[run], np.sort(measure[peers])[(peers.sum() - 1) // 2])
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
    known, free = np.isfinite(value), np.eye(len(matrix)) - matrix @ np.linalg.pinv(matrix)
    if not (judged := (known.sum(axis=0) >= 10) & (np.diag(free) > 0.05)).any():
        return np.full(len(matrix), np.nan)
    residuals = np.where(known, np.nan_to_num(value - row_means(value)[:, None]) @ free, np.nan)[:, judged]
    sizes = np.nanmedian(residuals**2 / (row_means(residuals**2)[:, None] + 1e-12), axis=0)
    spread, variance = free[np.ix_(judged, judged)] ** 2, np.ones(judged.sum())
    for _ in range(20):
        variance *= (sizes + 1e-12) / (spread @ variance)
    found = np.full(len(matrix), np.nan)
    found[judged] = np.sqrt(variance)
    return found
