"""Where one run is searched for each target, and for its decoys.

A target is detected if the run has a feature within reach whose nearest target it is, or identifies it. The
search then stays at that place. Otherwise it covers the reach about the time that the warp predicts, and two
decoys are searched alike. One is 5 to 11 nucleons away in mass, where other ions are as dense as at the
target. The other has the target's m/z, and so its background and isomers, just outside its window.
"""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import ISOTOPE_STEP, ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.centres import SAME_PEAK, compatible
from ionweave.raw.linking.drifting_ions import steadied
from ionweave.raw.linking.naming import place_spectra
from ionweave.raw.linking.peaks import SURROUNDINGS
from ionweave.raw.linking.pool import place_features
from ionweave.raw.linking.records import CANDIDATE, DETECTED, MASS_DECOY, TIME_DECOY, Targets
from ionweave.raw.linking.tolerances import (
    REACH_IN_SDS,
    best_of_each,
    in_tolerances,
    near_pairs,
    reach_of,
    run_sd,
)

_NUCLEON = 1.000495  # the spacing of the masses that peptides can have


class Windows(NamedTuple):
    """The targets in their order, then the decoys. m/z and times are the run's own."""

    target: Integers
    kind: Integers
    mz: Floats
    isotope_step: Floats
    time: Floats
    reach: Floats
    width: Floats


def plan_windows(run: ScannedRun, warp: Warp, targets: Targets, index: int) -> Windows:
    fit = targets.calibration
    expected = warp.to_own(targets.time)
    reach = reach_of(np.hypot(run_sd(warp, fit.scatter[index], expected), targets.time_sd), fit.peak_width)
    width = np.maximum(targets.width, 1.5 * np.median(np.diff(run.time)) if len(run.time) > 1 else 0)
    apex = _linked_apexes(run, warp, targets, index, reach)
    spectrum, at_feature = _identified_times(run, warp, targets, index)
    # A spectrum marks the peak only roughly, so the warp is the better guide unless they disagree.
    astray = np.isnan(apex) & (np.abs(spectrum - expected) > reach + 2 * width)
    apex = np.where(np.isnan(apex) & at_feature, spectrum, apex)
    time = np.where(np.isfinite(apex), apex, np.where(astray, spectrum, expected))
    search = np.where(np.isfinite(apex), SAME_PEAK * width, np.where(astray, REACH_IN_SDS / 2 * width, reach))
    detected = np.isfinite(apex) | np.isfinite(spectrum)

    known = targets.charge[targets.charge > 0]
    charge = np.where(targets.charge > 0, targets.charge, np.bincount(known).argmax() if len(known) else 1)
    mz = targets.mz * (1 + 1e-6 * fit.ppm_offset[index])
    sought = np.flatnonzero(~detected)
    turn = sought + index
    side = 1 - 2 * (turn % 2)
    mass_shift = side * (5 + turn % 7) * _NUCLEON / charge[sought]
    time_shift = side * (2 * reach + SURROUNDINGS * width)[sought]
    target = np.concatenate([np.arange(len(mz)), sought, sought])
    return Windows(
        target=target,
        kind=np.concatenate(
            [np.where(detected, DETECTED, CANDIDATE), np.repeat([MASS_DECOY, TIME_DECOY], len(sought))]
        ),
        mz=np.concatenate([mz, _shift_within(mz[sought], mass_shift, mz), mz[sought]]),
        isotope_step=ISOTOPE_STEP / charge[target],
        time=np.concatenate([time, time[sought], _shift_within(time[sought], time_shift, expected)]),
        reach=search[target],
        width=width[target],
    )


def _shift_within(values: Floats, shift: Floats, occupied: Floats) -> Floats:
    """Shift the other way where a decoy would leave the range of the targets, and so find too little."""
    inside = (values + shift >= occupied.min(initial=np.inf)) & (values + shift <= occupied.max(initial=0))
    return values + np.where(inside, shift, -shift)


def _linked_apexes(run: ScannedRun, warp: Warp, targets: Targets, index: int, reach: Floats) -> Floats:
    """The time of each target's feature, or NaN."""
    fit, tolerance = targets.calibration, targets.calibration.tolerance
    features, sure = place_features(steadied(run, warp, fit, index), warp, fit, index)
    mass, feature_mass = in_tolerances(targets.mz, tolerance), in_tolerances(features.mz, tolerance)
    target, feature = near_pairs((mass, targets.time), (feature_mass, features.time), reach)
    off_time = (targets.time[target] - features.time[feature]) / reach[target]
    cost = off_time**2 + (mass[target] - feature_mass[feature]) ** 2
    fits = compatible(targets.charge[target], features.charge[feature])
    same_peak = np.abs(targets.time[target] - features.time[feature]) <= SAME_PEAK * targets.width[target]
    pairs = np.flatnonzero(sure[feature] & (fits | same_peak))
    pairs = pairs[best_of_each(feature[pairs], [cost[pairs]])]
    # Of the pieces of a split peak, the large one is wanted, even if a small one is a little nearer.
    cost = REACH_IN_SDS**2 / 2 * cost - np.log(features.area[feature] + 1e-9)
    pairs = pairs[best_of_each(target[pairs], [cost[pairs]])]
    apex = np.full(len(mass), np.nan)
    apex[target[pairs]] = run.features.time[feature[pairs]]
    return apex


def _identified_times(run: ScannedRun, warp: Warp, targets: Targets, index: int) -> tuple[Floats, np.ndarray]:
    """For each target, where the run's nearest spectrum of it lies or NaN, and whether that is a feature."""
    found, spectra = run.identifications, place_spectra(run, warp, targets.calibration, index)
    number = {key: k for k, key in enumerate(zip(targets.peptides, targets.charge.tolist(), strict=True))}
    keys = zip(found.peptides, found.charge.tolist(), strict=True)
    target = np.array([number.get(key, -1) for key in keys], np.int64)
    best = np.flatnonzero(target >= 0)
    best = best[best_of_each(target[best], [np.abs(spectra.time[best] - targets.time[target[best]])])]
    time, at_feature = np.full(len(targets.mz), np.nan), np.zeros(len(targets.mz), bool)
    time[target[best]], at_feature[target[best]] = warp.to_own(spectra.time[best]), found.feature[best] >= 0
    return time, at_feature
