"""Each run's mass offset and time scatter, from confident matches.

Strong features are grouped with generous tolerances. A group is confident if it spans a third of the runs and
has no rival at its m/z. A run's offset is the median of its residuals in m/z. Its residuals in time are
fitted as Student's t with 4 degrees of freedom, whose SD is its scatter, plus a flat share of chance matches.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.raw.scans import MassTolerance, ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.pool import Pool, group_features, group_means, pool_features
from ionweave.raw.linking.records import Calibration
from ionweave.raw.linking.tolerances import in_tolerances, near_pairs, reach_of, run_sd

_STRONGEST = 500
_FEWEST_MATCHES = 10  # a run with fewer takes no offset, and the scatter of all runs
_EXTRA_PPM = (30.0, 30.0, 0.0)  # in each round, so that offsets beyond the tolerance are found
_REACH = 4.0  # in peak widths


def calibrate(runs: Sequence[ScannedRun], warps: Sequence[Warp]) -> Calibration:
    # An empty run has no say in what is typical, and one that is all noise has no more than the others.
    counts = np.array([len(run.features.mz) for run in runs])
    say = np.minimum(counts, np.median(counts)) + 1e-9 * (1 + counts)
    ppm, dalton, width = _quantile(
        [(r.tolerance.ppm, r.tolerance.dalton, r.peak_width) for r in runs], 0.5, say
    )
    grid = np.linspace(min(w.aligned[0] for w in warps), max(w.aligned[-1] for w in warps), 200)

    def usual_sd(scatter: Floats) -> Floats:
        sds = [run_sd(warp, each, warp.to_own(grid)) for warp, each in zip(warps, scatter, strict=True)]
        return _quantile(sds, 1 / 3, say)

    zeros, scatter = np.zeros(len(runs)), np.full(len(runs), width / 4)
    tolerance = MassTolerance(float(ppm), float(dalton))
    fit = Calibration(tolerance, float(width), zeros, scatter, zeros.astype(int), grid, usual_sd(scatter))
    for extra in _EXTRA_PPM:
        # Every run is heard again, however far it strayed in the round before.
        pool = pool_features(runs, warps, replace(fit, usual_sd=np.full(len(grid), np.inf)), _STRONGEST)
        run, off_ppm, off_time = _residuals(
            pool, MassTolerance(ppm + extra, dalton), width, int(np.sum(counts > 0))
        )
        if len(run) < _FEWEST_MATCHES:
            break
        matches, offset = np.bincount(run, minlength=len(runs)), fit.ppm_offset.copy()
        scatter = np.full(len(runs), _scatter(off_time, width))
        first = np.cumsum(matches) - matches
        for index in np.flatnonzero(matches >= _FEWEST_MATCHES):
            own = slice(first[index], first[index] + matches[index])
            offset[index] += np.median(off_ppm[own])
            scatter[index] = _scatter(off_time[own], width)
        fit = replace(fit, ppm_offset=offset, scatter=scatter, matches=matches, usual_sd=usual_sd(scatter))
    return fit


def _residuals(
    pool: Pool, tolerance: MassTolerance, width: float, runs: int
) -> tuple[np.ndarray, Floats, Floats]:
    """The run, and the residuals in ppm and in seconds, of each confident match, in the order of the runs."""
    group = group_features(pool, np.maximum(reach_of(pool.sd, width), _REACH * width), tolerance)
    size, weight = np.bincount(group), pool.sd**-2
    mz, time = group_means(group, pool.mz, weight), group_means(group, pool.time, weight)
    coordinates = (in_tolerances(mz, tolerance), time)
    this, that = near_pairs(coordinates, coordinates, np.full(len(mz), _REACH * width))
    confident = size >= max(2, runs / 3)
    confident[this[(this != that) & (3 * size[that] >= size[this])]] = False
    share = weight / np.bincount(group, weight)[group]
    off_time = (pool.time - time[group]) / np.sqrt(np.maximum(1 - share, 1e-9))
    kept = confident[group]
    return pool.run[kept], 1e6 * (pool.mz / mz[group] - 1)[kept], off_time[kept]


def _scatter(residuals: Floats, width: float) -> float:
    least = width / 100
    scale, chance = max(float(np.median(np.abs(residuals))), least), 0.1
    for _ in range(20):  # EM
        spread = 1 + (residuals / scale) ** 2 / 4
        density = (1 - chance) * 0.375 / scale * spread**-2.5
        true = density / (density + chance / (2 * _REACH * width))
        scale = max(np.sqrt(np.sum(true * 1.25 / spread * residuals**2) / true.sum()), least)
        chance = min(1 - true.mean(), 0.5)
    return float(np.sqrt(2) * scale)


def _quantile(rows: Sequence, share: float, weights: Floats) -> Floats:
    return np.quantile(np.array(rows, float), share, axis=0, weights=weights, method="inverted_cdf")
