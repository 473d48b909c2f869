"""One run's chromatogram and peak for every target, in a single pass over its scans.

A trace sums the centroids within the tolerance. One peak gives one cell: if several windows end on it, a
detected target keeps it, an identified one first, or else the candidate that expected it most closely.
Decoys give way only to detected targets, and take nothing from anyone.
"""

from collections.abc import Iterable

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.raw.chromatograms import Chromatograms
from ionweave.data.raw.scans import MassTolerance, ScannedRun, Scans
from ionweave.data.raw.warps import Warp
from ionweave.kernels import njit
from ionweave.raw.linking.peaks import SURROUNDINGS, measure_peaks
from ionweave.raw.linking.records import CANDIDATE, DETECTED, TRACES, Peaks, Singles, Targets
from ionweave.raw.linking.tolerances import in_tolerances, near_pairs
from ionweave.raw.linking.windows import Windows, plan_windows

_MONO = TRACES.index(0)


def extract_run(
    scans: Iterable[Scans], run: ScannedRun, warp: Warp, targets: Targets, index: int
) -> tuple[Chromatograms, Peaks]:
    """`index` is the run's place among those that were linked."""
    windows, tolerance = plan_windows(run, warp, targets, index), targets.calibration.tolerance
    half = windows.reach + SURROUNDINGS * windows.width
    start, end = (
        np.searchsorted(run.time, windows.time - half),
        np.searchsorted(run.time, windows.time + half),
    )
    first = np.concatenate([[0], np.cumsum(end - start)])
    traces, mass_error = _read_traces(scans, len(run.time), windows, tolerance, start, first)

    detected = windows.kind == DETECTED
    step = np.gradient(run.time) if len(run.time) > 1 else np.ones(len(run.time))
    place, area, measures = measure_peaks(
        run.time, step, start, first, traces, mass_error, windows.time, windows.reach, windows.width, detected
    )
    found = np.isfinite(place[:, 0])
    taken = _taken(windows, targets, place[:, 0], measures[:, 0])
    kept, count = found & ~taken, len(targets.mz)
    place[taken] = np.nan
    chromatograms = Chromatograms(
        run.time, start[:count], first[: count + 1], traces[: first[count], _MONO:].copy(), *place[:count].T
    )
    peaks = Peaks(
        target=windows.target[kept].astype(np.int32),
        kind=windows.kind[kept].astype(np.int8),
        area=area[kept].astype(np.float32),
        measures=measures[kept].astype(np.float32),
        counts={
            "detected cells with no peak to integrate": int(np.sum(detected & ~found)),
            "cells whose peak went to another ion": int(taken[:count].sum()),
        },
    )
    return chromatograms, peaks


def _read_traces(
    scans: Iterable[Scans],
    count: int,
    windows: Windows,
    tolerance: MassTolerance,
    start: Integers,
    first: Integers,
) -> tuple[Singles, Singles]:
    """Rows × TRACES, and the error in tolerances of each row's monoisotopic m/z."""
    mz = windows.mz[:, None] + windows.isotope_step[:, None] * np.array(TRACES)
    half = np.minimum(tolerance.at(windows.mz), windows.isotope_step / 2)
    traces, mass_error = np.zeros((first[-1], len(TRACES)), np.float32), np.zeros(first[-1], np.float32)
    done = 0
    for block in scans:
        _fill(block.first, block.mz, block.intensity, start - done, first, mz, half, traces, mass_error)
        done += len(block.time)
    if done != count:
        raise ValueError(f"the run has {count} scans, but {done} were given")
    return traces, mass_error


@njit(cache=True)
def _fill(
    peaks: Integers,
    peak_mz: Floats,
    intensity: Singles,
    start: Integers,
    first: Integers,
    mz: Floats,
    half: Floats,
    traces: Singles,
    mass_error: Singles,
) -> None:
    for w in range(len(start)):
        for scan in range(max(start[w], 0), min(start[w] + first[w + 1] - first[w], len(peaks) - 1)):
            row, k, end = first[w] + scan - start[w], peaks[scan], peaks[scan + 1]
            above = end
            while k < above:
                middle = (k + above) // 2
                k, above = (middle + 1, above) if peak_mz[middle] < mz[w, 0] - half[w] else (k, middle)
            for trace in range(mz.shape[1]):
                total = error = 0.0
                while k < end and peak_mz[k] <= mz[w, trace] + half[w]:
                    off = (peak_mz[k] - mz[w, trace]) / half[w]
                    if off >= -1:
                        total, error = total + intensity[k], error + intensity[k] * off
                    k += 1
                traces[row, trace] = total
                if trace == _MONO and total > 0:
                    mass_error[row] = error / total


def _taken(windows: Windows, targets: Targets, apex: Floats, time_error: Floats) -> Booleans:
    """The windows whose peak a better claim holds."""
    found = np.flatnonzero(np.isfinite(apex))
    kind, nameless = windows.kind[found], np.isnan(targets.q_value)[windows.target[found]]
    rank = np.lexsort((np.abs(time_error[found]), nameless & (kind == DETECTED), kind)).argsort()
    coordinates = (in_tolerances(windows.mz[found], targets.calibration.tolerance), apex[found])
    holder, other = near_pairs(coordinates, coordinates, windows.width[found] / 2)
    beats = (rank[holder] < rank[other]) & ((kind[holder] == DETECTED) | (kind[other] == CANDIDATE))
    return np.isin(np.arange(len(apex)), found[other[beats]])
