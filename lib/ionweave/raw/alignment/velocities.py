"""From curves to square-root velocities, on one even grid whose step follows from the width of the peaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, peak_widths

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.curves import FEWEST_POINTS, Curve, gaps
from ionweave.raw.alignment.sampler.model import Singles, identity

STEPS_PER_PEAK = 4
MOST_POINTS = 6000
FEWEST_PER_SEGMENT = 3
PEAKS_PER_SEGMENT, AUTO_SEGMENTS = 2, (10, 60)
FINER = 3  # the root has a cusp at each apex, so it is taken on a finer grid and then smoothed
SMOOTHING = 0.2  # the SD of the kernel, in peak widths
BLUR = 2.0  # and in SDs of the ions' scatter
BASELINE_REACH = 6  # in peak widths
SAMPLED_CURVES = 24

Time = TypeVar("Time", float, Floats)


@dataclass(frozen=True)
class Grid:
    """Point k lies at start + (k + ½)·step."""

    start: float
    step: float
    points: int
    segments: int
    peak_width: float  # at half height, in steps, after the blur
    blur: float  # the SD of the smoothing, in steps

    def to_time(self, place: Floats) -> Floats:
        return self.start + self.step * place

    def knot_times(self) -> Floats:
        return self.to_time(identity(self.points, self.segments))

    def to_place(self, time: Time) -> Time:
        return (time - self.start) / self.step


def make_grid(curves: Sequence[Curve], segments: int | str, padding: float, scatter: float) -> Grid:
    """Where single ions `scatter` about the warp, peaks are blurred until they overlap between runs."""
    start, end = min(curve.time[0] for curve in curves), max(curve.time[-1] for curve in curves)
    some = [curve for curve in curves if len(curve.time) >= FEWEST_POINTS]
    some = some[:: math.ceil(len(some) / SAMPLED_CURVES)]
    own = float(np.median([_peak_width(curve) for curve in some]))
    width = math.hypot(own, 2.355 * BLUR * scatter)
    start, span = start - padding * (end - start), (1 + 2 * padding) * (end - start)
    wanted = min(STEPS_PER_PEAK * span / width, MOST_POINTS)
    if isinstance(segments, str):
        segments = int(np.clip(span / (PEAKS_PER_SEGMENT * width), *AUTO_SEGMENTS))
    points = segments * max(math.ceil(wanted / segments), FEWEST_PER_SEGMENT)
    step = float(span / points)
    blur = math.hypot(SMOOTHING * max(own / step, STEPS_PER_PEAK), BLUR * scatter / step)
    return Grid(float(start), step, points, segments, max(width / step, STEPS_PER_PEAK), blur)


def velocity(curve: Curve, grid: Grid) -> tuple[Singles, Booleans]:
    """q, points × channels with a mean square of 1 (or all 0), and the points that the curve covers.

    Slopes within the noise stay linear: the root would blow them up to the size of small peaks.
    """
    if len(curve.time) < FEWEST_POINTS:
        return np.zeros((grid.points, curve.values.shape[1]), np.float32), np.zeros(grid.points, bool)
    own, fine = grid.to_place(curve.time), (np.arange(FINER * grid.points) + 0.5) / FINER
    values = np.asarray(curve.values, float)
    spacing, sd = float(np.median(np.diff(own))), grid.blur
    noise = _noise_sd(values) * math.sqrt(spacing / (4 * math.sqrt(math.pi) * sd**3))
    inside, covered = fine.clip(own[0], own[-1]), (fine >= own[0]) & (fine <= own[-1])
    # Differences of the running integral average the samples where they are closer than the fine grid.
    area = make_interp_spline(own, values - values[0], k=1).antiderivative()
    signal = FINER * (area(inside + 0.5 / FINER) - area(inside - 0.5 / FINER))
    for gap in gaps(own, grid.peak_width):
        covered &= (fine < own[gap]) | (fine > own[gap + 1])

    slope = FINER * gaussian_filter1d(signal, FINER * sd, axis=0, order=1, mode="nearest")
    coarse = gaussian_filter1d(signal, FINER * sd, axis=0, mode="nearest")[FINER // 2 :: FINER]
    slope -= np.gradient(baseline(coarse, BASELINE_REACH * grid.peak_width), axis=0).repeat(FINER, axis=0)
    soft = np.maximum(2 * noise, 1e-3 * np.abs(slope).max()) + 1e-150
    root = slope / (slope**2 + soft**2) ** 0.25
    covered = covered[FINER // 2 :: FINER]
    root = gaussian_filter1d(root, 0.6 * FINER, axis=0)[FINER // 2 :: FINER] * covered[:, None]
    size = math.sqrt(np.mean(root**2))
    return (root / size if size > 0 else root).astype(np.float32), covered


def baseline(values: Floats, reach: float) -> Floats:
    """A cubic smoothing spline under each column, by asymmetric least squares (Eilers and Boelens 2005)."""
    points = len(values)
    bands = np.zeros((3, points))
    for row, left in enumerate((1, -2, 1)):
        for band, right in enumerate((1, -2, 1)[row:]):
            bands[band, row : points - 2 + row] += left * right * 0.1 * reach**4
    fitted = np.empty_like(values)
    for channel, column in enumerate(values.T):
        weight = np.ones(points)
        for _ in range(6):
            system = np.vstack([bands[0] + weight, bands[1:]])
            fitted[:, channel] = solveh_banded(system, weight * column, lower=True, check_finite=False)
            weight = np.where(column > fitted[:, channel], 0.02, 1.0)
    return fitted


def _noise_sd(values: Floats) -> Floats:
    """Per channel, from third differences, in which smooth peaks nearly vanish."""
    return np.median(np.abs(np.diff(values, 3, axis=0)), axis=0) / (0.6745 * math.sqrt(20))


def _peak_width(curve: Curve) -> float:
    """The median width at half height of the clearest peaks, each counted by the root of its prominence."""
    step, widths, weights = float(np.median(np.diff(curve.time))), [], []
    for column in gaussian_filter1d(np.asarray(curve.values, float), 1.0, axis=0).T:
        peaks, found = find_peaks(column, prominence=0)
        best = np.argsort(found["prominences"])[-20:]
        best = best[found["prominences"][best] > 1e-9 * np.abs(column).max()]
        widths += peak_widths(column, peaks[best])[0].tolist()
        weights += np.sqrt(found["prominences"][best]).tolist()
    if not widths:
        return (curve.time[-1] - curve.time[0]) / 20
    return step * max(float(np.quantile(widths, 0.5, weights=weights, method="inverted_cdf")), 3.0)
