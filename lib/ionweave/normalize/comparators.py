"""The usual normalisations, on ions × runs of log2 intensity. Each returns what to subtract.

Every run must have a value.
"""

import numpy as np

from ionweave.data.arrays import Floats


def total_offsets(values: Floats) -> Floats:
    """TIC: give every run the same summed intensity."""
    top = np.nanmax(values, axis=0)
    totals = top + np.log2(np.nansum(np.exp2(values - top), axis=0))
    return totals - totals.mean()


def median_offsets(values: Floats) -> Floats:
    """Give every run the same median intensity."""
    medians = np.nanmedian(values, axis=0)
    return medians - medians.mean()


def quantile_shifts(values: Floats) -> Floats:
    """Give every run the mean of the runs' distributions. Equal values stay equal."""
    ordered = [np.sort(run[np.isfinite(run)]) for run in values.T]
    grid = _places(max(map(len, ordered)))
    reference = sum(np.interp(grid, _places(len(run)), run) for run in ordered) / len(ordered)
    shifts = np.empty_like(values)
    for index, (run, known) in enumerate(zip(values.T, ordered, strict=True)):
        place = (np.searchsorted(known, run, "left") + np.searchsorted(known, run, "right")) / (
            2 * len(known)
        )
        shifts[:, index] = run - np.interp(place, grid, reference)
    return shifts


def _places(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


COMPARATORS = {"tic": total_offsets, "median": median_offsets, "quantile": quantile_shifts}
