"""From accepted hits to identified ions, each tied to the feature that was fragmented."""

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import ISOTOPE_STEP, PROTON, Identifications, ScannedRun
from ionweave.raw.identifications.hits import Hit
from ionweave.raw.identifications.peptides import describe
from ionweave.raw.identifications.timing import ENOUGH_TO_JUDGE

_ISOTOPE_ERRORS = (-1, 3)
_PRECURSOR_PPM = 50.0  # wide enough for a poorly calibrated instrument
_UNKNOWN_CHARGE = 2.0  # a feature without a charge counts as this many widths further away


def identify_features(hits: list[Hit], run: ScannedRun) -> tuple[Identifications, list[str]]:
    """The identifications by time, and warnings."""
    hits = sorted(hits, key=lambda hit: hit.time)
    described = [describe(hit.peptide) for hit in hits if hit.peptide]
    time, precursor = np.array([hit.time for hit in hits]), np.array([hit.mz for hit in hits])
    signed = np.array([hit.charge for hit in hits], np.int64)
    charge = np.abs(signed)
    theory = (np.array([mass for _, mass in described]) + signed * PROTON) / charge
    steps = np.clip(np.round((precursor - theory) * charge / ISOTOPE_STEP), *_ISOTOPE_ERRORS)
    measured = precursor - steps * ISOTOPE_STEP / charge
    allowed = np.maximum(_PRECURSOR_PPM * 1e-6 * theory, run.tolerance.at(theory))
    agrees = np.isnan(precursor) | (np.abs(measured - theory) <= allowed)
    mz = np.where(agrees, theory, precursor)
    # The precursor shares the features' error of calibration, which the theory does not.
    readings = np.column_stack([mz, np.where(agrees & ~np.isnan(measured), measured, mz)])
    feature = _fragmented(readings, time, charge, run)

    warnings = []
    if differing := np.count_nonzero(~agrees):
        warnings.append(
            f"Identifications that keep their precursor's m/z, unlike their peptide's: {differing}."
        )
    if len(hits) >= ENOUGH_TO_JUDGE and 2 * (mapped := np.count_nonzero(feature >= 0)) < len(hits):
        warnings.append(
            f"Only {mapped} of {len(hits)} identifications lie on a feature: the run is weak, or they are "
            "another run's."
        )
    peptides, proteins = [text for text, _ in described], [";".join(hit.proteins) for hit in hits]
    q_value = np.array([hit.scores.q_value for hit in hits])
    return Identifications(peptides, proteins, mz, time, charge, q_value, feature), warnings


def _fragmented(readings: Floats, time: Floats, charge: Integers, run: ScannedRun) -> Integers:
    """The nearest feature whose mass trace reaches the fragment scan: many are taken far down a tail."""
    features, spans = run.features, run.spans
    assert spans is not None
    order = np.argsort(features.mz, kind="stable")
    tolerance = run.tolerance.at(readings)
    low, high = (np.searchsorted(features.mz[order], readings + sign * tolerance) for sign in (-1, 1))
    width = np.maximum(features.width, run.peak_width)
    chosen = np.full(len(time), -1)
    for hit, moment in enumerate(time):
        near = np.concatenate([order[start:stop] for start, stop in zip(low[hit], high[hit], strict=True)])
        reached = (spans[near, 0] - width[near] <= moment) & (moment <= spans[near, 1] + width[near])
        near = near[reached & ((features.charge[near] == charge[hit]) | (features.charge[near] == 0))]
        if len(near):
            distance = np.abs(features.time[near] - moment) / width[near]
            chosen[hit] = near[np.argmin(distance + _UNKNOWN_CHARGE * (features.charge[near] == 0))]
    return chosen
