"""One score for a run's candidates, from Percolator as OpenMS holds it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyopenms as oms

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.competition import competition_q_values
from ionweave.data.raw.scans import ISOTOPE_STEP, PROTON
from ionweave.raw.identifications.peptides import describe
from ionweave.raw.search.matches import Candidate

_CONFIDENT = 0.01
# Percolator joins its three folds at each one's own cut, which lets about three false matches in uncounted.
LEAST_TO_RESCORE = 1000
_FAR = 4.0  # SDs of the decoys' scores, from their middle to about where false matches end


def confident(candidates: Sequence[Candidate]) -> Booleans:
    """By the engine's own score."""
    score = np.array([next(iter(each.features.values())) for each in candidates])
    decoy = np.array([each.decoy for each in candidates], np.bool_)
    return (competition_q_values(-score, decoy, extra=0) <= _CONFIDENT) & ~decoy


def mass_errors(candidates: Sequence[Candidate], mz: Floats) -> Floats:
    """Of the precursors, in ppm, from the nearest isotope."""
    charge = np.array([each.charge for each in candidates])
    mass = np.array([describe(each.peptide)[1] for each in candidates])
    gap = (mz - PROTON) * charge - mass
    return 1e6 * (gap - np.round(gap / ISOTOPE_STEP) * ISOTOPE_STEP) / (mz * charge)


def rescore(candidates: Sequence[Candidate], mz: Floats) -> tuple[Floats, bool]:
    """The scores, and whether Percolator gave them."""
    if not candidates:
        return np.empty(0), True
    decoy = np.array([each.decoy for each in candidates])
    features = _features(candidates, mz)
    if confident(candidates).sum() >= LEAST_TO_RESCORE:
        with suppress(RuntimeError, ValueError):  # as it raises with too few decoys
            return _percolate(features[:, np.ptp(features, axis=0) > 0], decoy), True
    false = features[decoy, 0] if decoy.sum() > 1 else features[:, 0]
    return (features[:, 0] - np.median(false)) / (_FAR * false.std() or 1) - 1, False


def _features(candidates: Sequence[Candidate], mz: Floats) -> Floats:
    names = list(candidates[0].features)
    given = np.array([[each.features.get(name, 0.0) for name in names] for each in candidates])
    error = mass_errors(candidates, mz)
    # The offset is taken without the labels, or the targets would lie nearer to it than the decoys.
    offset = np.median(error[given[:, 0] >= np.median(given[:, 0])])
    own = [(each.charge == 2, each.charge == 3, len(each.peptide.residues)) for each in candidates]
    return np.nan_to_num(np.column_stack([given, np.abs(error - offset), own]), posinf=0, neginf=0)


def _percolate(features: Floats, decoy: Booleans) -> Floats:
    percolator, table = oms.Percolator(), oms.RescoreInput()
    parameters = percolator.getDefaults()
    parameters["num_threads"] = 1
    percolator.setParameters(parameters)
    table.set_features_np(np.ascontiguousarray(features))
    table.set_is_decoy_np(decoy.astype(np.uint8))
    table.feature_names = [f"feature{number}" for number in range(features.shape[1])]
    score = np.array(percolator.rescore(table).scores)
    if not np.isfinite(score).all():
        raise ValueError("Percolator gave no scores")
    return score
