"""The comparator 2D-GPRM-EIC: a Gaussian-process regression over scan and injection order, ion by ion.

Ranjbar et al. (2015) only name it, so this is our reading. On a grid of lags from each cell's apex,

    height[run, lag] ~ Normal(0, K_lag ⊗ (1 + drift · K_order + own · I) + noise · I)

with a squared-exponential K_lag and a Matérn-3/2 K_order. The variances are picked from a grid by likelihood.
An area is the sum of a run's smoothed heights, and its drift is the part of that which K_order predicts.
"""

from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.raw.chromatograms import Areas, Chromatograms, PresentCells
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.problem import UNFITTED_ERROR, screen
from ionweave.raw.peaks.summary import packed_windows, unfitted_areas

_LAGS = (-1.5, 2.0)  # in widths, as for the integral
_SMOOTHNESS = 0.5  # widths
_FEWEST_QCS = 3
_DRIFTS, _OWNS, _NOISES = np.array(
    list(product((0, 1e-3, 1e-2, 0.1), (1e-3, 1e-2, 0.1, 1), 10.0 ** np.arange(-5, 0.1, 0.5)))
).T


def regress_areas(
    cells: PresentCells, read: Callable[[int], Chromatograms], runs: Injections, remove_drift: bool = False
) -> Areas:
    """With `remove_drift`, each area is divided by the drift that the ion's QCs show."""
    areas = unfitted_areas(cells)
    lag = np.abs(runs.order[:, None] - runs.order) * 3 * np.sqrt(3) / (np.ptp(runs.order) or 1)
    kernel = (
        (1 + lag) * np.exp(-lag) * (runs.batch[:, None] == runs.batch)
        if runs.ordered()
        else np.zeros(lag.shape)
    )
    for windows in packed_windows(cells, read):
        peaks = screen(
            windows, cells, Options(), areas
        )  # the others keep their uncertainty as the least error
        areas.standard_error[peaks.target, peaks.column] = 0
        windows = windows.take(np.argsort(windows.target, kind="stable"))
        times, heights = (
            np.split(each, np.cumsum(windows.scans)[:-1]) for each in (windows.time, windows.height)
        )
        for low, high in pairwise([*np.unique(windows.target, return_index=True)[1], len(windows.target)]):
            target, columns = windows.target[low], windows.column[low:high]
            width, step = cells.width[target], np.median(np.diff(times[low]))
            grid = np.arange(_LAGS[0] * width, _LAGS[1] * width, max(step, width / 20))
            rows = [
                np.interp(grid + windows.apex[c], times[c], heights[c] - windows.baseline[c], 0, 0)
                for c in range(low, high)
            ]
            observed, between = np.array(rows), kernel[np.ix_(columns, columns)]
            if not observed.any():
                areas.standard_error[target, columns] = UNFITTED_ERROR
                continue
            along = np.exp(-0.5 * ((grid[:, None] - grid) / (_SMOOTHNESS * width)) ** 2)
            total, sd, _ = _regress(observed, along, between, np.ones(high - low, bool))
            usable, factor = total > sd, np.ones(high - low)
            if remove_drift and (qc := runs.qc[columns]).sum() >= _FEWEST_QCS and observed[qc].any():
                trend = _regress(observed, along, between, qc)[2]
                factor = trend / trend.mean() if (trend > 0).all() else factor
            scale = (grid[1] - grid[0]) * cells.pattern[target].sum() / cells.pattern[target, 0]
            areas.log2_area[target, columns[usable]] = np.log2((scale * total / factor)[usable])
            error = np.where(usable, sd / np.maximum(total, sd) / np.log(2), UNFITTED_ERROR)
            areas.standard_error[target, columns] = np.maximum(areas.standard_error[target, columns], error)
    return areas


def _regress(
    observed: Floats, along: Floats, between: Floats, used: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """The sums of the `used` runs' smoothed heights and their SDs; and the trend of the sum in every run."""
    lag_values, lag_axes = np.linalg.eigh(along)
    lag_values, ones = np.maximum(lag_values, 0), lag_axes.sum(axis=0)
    best: tuple[float, Floats, Floats, Floats] | None = None
    for drift in np.unique(_DRIFTS):
        own, noise = (each[drift == _DRIFTS, None, None] for each in (_OWNS, _NOISES))
        shared = 1 + drift * between[:, used]
        values, axes = np.linalg.eigh(shared[used])
        rotated = axes.T @ observed[used] @ lag_axes
        signal = (np.maximum(values, 0)[:, None] + own) * lag_values
        size = (rotated**2 / (signal + noise)).mean(axis=(1, 2))
        misfit = np.log(size) + np.log(signal + noise).mean(axis=(1, 2))
        k = int(misfit.argmin())
        if best is None or misfit[k] < best[0]:
            weights = rotated / (signal[k] + noise[k])
            variance = size[k] * axes**2 @ (signal[k] * noise[k] / (signal[k] + noise[k])) @ ones**2
            trend = shared @ axes @ (weights * lag_values) @ ones
            best = misfit[k], axes @ (weights * signal[k]) @ ones, np.sqrt(variance), trend
    assert best is not None
    return best[1:]
