"""What single injections do to many ions at once, learned from the QCs.

Along a direction in which the QCs vary as much as the study runs, the variation is the instrument's. Where
the study runs vary far more it is biology, and stays. These directions are the generalised eigenvectors of
the two covariances. No cell has a part in its own estimate: the directions come from other runs, and a run's
place along them from its other ions. No condition label is used.
"""

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.ion_table import row_means
from ionweave.normalize.drift.axes import leading_axes
from ionweave.normalize.drift.smoothing import spread

FOLDS = 10
MOST_AXES = 40
IONS_PER_AXIS = 10
RUNS_PER_AXIS = 3
TECHNICAL = 0.25, 0.75  # QC over study variance: a direction stays below the first, and goes above the second
OUTLIER = 5.0


def injection_effects(values: Floats, qc: Booleans) -> Floats:
    """What to subtract from values whose trends are gone."""
    most = min(MOST_AXES, len(values) // IONS_PER_AXIS, int((~qc).sum()) // RUNS_PER_AXIS)
    effects, fold, residual = np.zeros_like(values), np.zeros(len(qc), int), values.copy()
    if most < 1:
        return effects
    for role in (qc, ~qc):
        residual[:, role] -= row_means(values[:, role])[:, None]
        fold[role] = np.arange(role.sum()) % FOLDS
    scale = np.sqrt(spread(residual[:, qc]) * spread(residual[:, ~qc]))[:, None]
    seen, residual = np.isfinite(residual), np.nan_to_num(residual / scale).clip(-OUTLIER, OUTLIER)
    for held in (fold == number for number in np.unique(fold)):
        left, right = _technical_part(residual[:, qc & ~held], residual[:, ~qc & ~held], most)
        own = (left * right).sum(axis=1, keepdims=True)
        effects[:, held] = left @ (right.T @ residual[:, held]) - own * residual[:, held]
    return scale * effects * _trust((effects * seen)[:, qc], residual[:, qc])


def _technical_part(qcs: Floats, study: Floats, most: int) -> tuple[Floats, Floats]:
    """The two factors of the matrix that takes a run to its technical part."""
    qcs, study = qcs / np.sqrt(qcs.shape[1]), study / np.sqrt(study.shape[1])
    axes = leading_axes(np.hstack([qcs, study]), most)
    qcs, study = axes.T @ qcs, axes.T @ study
    # Against the sum of both covariances, which unlike the study's alone has full rank.
    root = np.linalg.cholesky(qcs @ qcs.T + study @ study.T)
    white = np.linalg.solve(root, qcs)
    share, turn = np.linalg.eigh(white @ white.T)
    removed = np.interp(share / np.maximum(1 - share, 1e-9), TECHNICAL, (0, 1))
    return axes @ (root @ turn * removed), axes @ np.linalg.solve(root.T, turn)


def _trust(foretold: Floats, found: Floats) -> float:
    """The share of the estimates that the held-out QCs bear out: near 0 where injections share nothing."""
    return float(np.clip((foretold * found).sum() / max((foretold**2).sum(), 1e-12), 0, 1))
