"""A run's mass tolerance, noise level and peak width, from its stored peaks alone."""

from pathlib import Path

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import MassTolerance, Scans
from ionweave.raw.features.chromatograms import ion_chromatograms
from ionweave.raw.features.store import read_index, read_scans, read_stretches

_CHAIN = 5  # consecutive scans through which an ion is followed
_STRETCHES = 200
_STRETCH_PEAKS = 2_000_000  # in all
_ISOLATION = 3  # an ion's centroids lie this many times closer to each other than to other peaks
_ENOUGH_CHAINS, _ENOUGH_PEAKS = 20, 5
_LEAST_PPM = 5.0  # scatter within a run misses the part of the error that depends on intensity and time
_TALLEST = 300


def sample_stretches(store: Path) -> list[Scans]:
    """A few consecutive scans from each of many places in the run."""
    time, first = read_index(store)
    count = min(_STRETCHES, len(time) // _CHAIN, 1 + _STRETCH_PEAKS * len(time) // (_CHAIN * first[-1] + 1))
    starts = np.linspace(0, len(time) - _CHAIN, count).astype(int).tolist()
    stretches = read_stretches(store, [(start, start + _CHAIN) for start in starts])
    return [scans for scans in stretches if np.diff(scans.first).min() > 0]


def estimate_tolerance(stretches: list[Scans]) -> MassTolerance | None:
    """From the scatter of ions over consecutive scans; None if too few can be followed."""
    chains = np.concatenate([np.empty((0, _CHAIN)), *map(_chains, stretches)])
    if len(chains) < _ENOUGH_CHAINS:
        return None
    mz = chains.mean(axis=1)
    error = np.abs(chains - mz[:, None]) * np.sqrt(_CHAIN / (_CHAIN - 1))
    if step := _grid_step(chains):
        # Half a step more, so that rounding never decides whether a neighbouring value is inside.
        return MassTolerance(0.0, (max(1, round(_half_width(error) / step)) + 0.5) * step)
    heavy, light = mz >= np.median(mz), mz <= np.quantile(mz, 0.25)
    ppm = 1e6 * _half_width(error[heavy] / mz[heavy, None])
    return MassTolerance(max(ppm, _LEAST_PPM), _half_width(error[light]))


def estimate_noise(stretches: list[Scans], tolerance: MassTolerance) -> float:
    """The typical height of a peak that neither neighbouring scan repeats."""
    heights, lone = [np.empty(0, np.float32)], [np.empty(0, np.float32)]
    for scans in stretches:
        middle = slice(scans.first[1], scans.first[2])
        mz, height = scans.mz[middle], scans.intensity[middle]
        around = ion_chromatograms(scans, mz, tolerance.at(mz), np.array([[0, 2]]))
        heights.append(height)
        lone.append(height[~around.any(axis=1)])
    every, alone = np.concatenate(heights), np.concatenate(lone)
    if len(alone) >= max(_ENOUGH_CHAINS, 0.01 * len(every)):
        return float(min(np.median(alone), np.median(every)))
    return float(np.quantile(every, 0.01)) if len(every) else 0.0


def estimate_peak_width(store: Path, tolerance: MassTolerance, noise: float) -> float | None:
    """The median width at half height of the tallest peaks; None if too few ions rise and fall."""
    time, mz = read_index(store)[0], _tallest_ions(store, noise)
    blocks = [
        ion_chromatograms(scans, mz, tolerance.at(mz), np.arange(len(scans.time))[None]).astype(np.float32)
        for scans in read_scans(store)
    ]
    widths = [width for curve in np.hstack(blocks) if (width := _width(time, curve))]
    return float(np.median(widths)) if len(widths) >= _ENOUGH_PEAKS else None


def _half_width(errors: Floats) -> float:
    """3.3 standard deviations of normal errors, by a quantile that a few false chains do not move."""
    return 2 * float(np.quantile(errors, 0.9))


def _chains(scans: Scans) -> Floats:
    """Ions × scans: peaks much nearer to each other than to any other, which needs no tolerance."""
    spectra = np.split(scans.mz, scans.first[1:-1])
    centre = spectra[_CHAIN // 2]
    members, room = [], np.full(len(centre), 1.0)  # never more than the step between isotopes
    for mz in spectra:
        nearest, gaps = _nearest(mz, centre), np.diff(mz, prepend=-np.inf, append=np.inf)
        members.append(mz[nearest])
        room = np.minimum(room, np.minimum(gaps[nearest], gaps[nearest + 1]))
    chains = np.column_stack(members)
    return chains[_ISOLATION * np.ptp(chains, axis=1) < room]


def _nearest(rising: Floats, values: Floats) -> Integers:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)


def _grid_step(chains: Floats) -> float:
    """The decimal step to which m/z was rounded, if that is coarse enough to matter; else 0."""
    for step in (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01):
        if np.mean(np.abs(chains / step - np.round(chains / step)) < 0.01) > 0.99:
            return step
    return 0.0


def _tallest_ions(store: Path, noise: float) -> Floats:
    """The m/z of the run's tallest peaks, at most one for each whole m/z."""
    mz, height = np.empty(0), np.empty(0)
    for scans in read_scans(store):
        tall = scans.intensity > 5 * noise
        mz, height = np.append(mz, scans.mz[tall]), np.append(height, scans.intensity[tall])
        order = np.argsort(-height, kind="stable")
        kept = order[np.sort(np.unique(np.round(mz[order]), return_index=True)[1])[:_TALLEST]]
        mz, height = mz[kept], height[kept]
    return mz


def _width(time: Floats, curve: Floats) -> float | None:
    """None for a spike, a background ion, or a peak that the run cuts off."""
    apex = int(curve.argmax())
    half = curve[apex] / 2
    # A single low scan between high ones is a dropout, not the peak's edge.
    low = curve < half
    before = np.flatnonzero(low[1:apex] & low[: max(apex - 1, 0)]) + 1
    after = np.flatnonzero(low[apex:-1] & low[apex + 1 :]) + apex
    if not (len(before) and len(after)) or np.median(curve) > half / 2:
        return None
    left, right = before[-1], after[0]
    if not (curve[apex - 1] and curve[apex + 1]):
        return None
    rise = np.interp(half, curve[[left, left + 1]], time[[left, left + 1]])
    return float(np.interp(half, curve[[right, right - 1]], time[[right, right - 1]]) - rise)
