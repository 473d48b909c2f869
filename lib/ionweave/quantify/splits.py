"""Ways to divide each protein's unique peptides in two, and how the sides differ. No condition is seen."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from ionweave.chunks import joined
from ionweave.data.arrays import Floats
from ionweave.data.results.responses import Splits
from ionweave.latent.mode import centred
from ionweave.quantify.unique import UniqueFit

# Interference and saturation make a peptide show more or less of its protein's change. A side may differ from
# the other by this share of the protein's profile.
COMPRESSION = 0.5


def find_splits(fits: Iterable[UniqueFit], runs: int) -> Splits:
    """Each peptide against the rest, and from four peptides on the two sides of their leading component."""
    none = Splits(np.empty(0, np.int64), [], np.empty(0, bool), np.empty((0, runs)))
    return joined(chain([none], map(_splits, fits)))


def _splits(fit: UniqueFit) -> Splits:
    mode, in_batch = fit.mode, fit.in_batch
    weight = mode.weight / mode.noise_variance[:, None]

    protein, smaller, gaps = [], [], []
    for k, rows in enumerate(fit.graph.ions_by_protein(), fit.proteins.start):
        if len(rows):
            sides = np.eye(len(rows), dtype=bool)[: 1 if len(rows) == 2 else None]
            sides = np.vstack([sides, _suggested(mode.residual[rows], weight[rows])])
            protein += [k] * len(sides)
            smaller += [[fit.names[row] for row in rows[side]] for side in sides]
            gaps.append(_gaps(sides, mode.value[rows], weight[rows], in_batch))
    is_single = np.array([len(side) == 1 for side in smaller])
    return Splits(np.array(protein), smaller, is_single, np.vstack(gaps))


def _suggested(residual: Floats, weight: Floats) -> np.ndarray:
    """No row, or one that marks the smaller side, which has two peptides or more."""
    scaled = residual * np.sqrt(weight > 0)
    scaled = scaled / (np.linalg.norm(scaled, axis=1, keepdims=True) + 1e-12)
    scaled -= scaled.mean(axis=0)
    side = np.linalg.eigh(scaled @ scaled.T)[1][:, -1] > 0
    side = side == side[0]  # an eigenvector's sign is arbitrary
    side = ~side if 2 * side.sum() > len(side) else side
    return side[None][: int(side.sum() > 1)]


def _gaps(sides: np.ndarray, value: Floats, weight: Floats, in_batch: Floats) -> Floats:
    totals = [side @ weight for side in (sides, ~sides)]
    both = totals[0] * totals[1] > 0
    one, other = (
        (side @ (weight * value)) / np.where(both, total, 1)
        for side, total in zip((sides, ~sides), totals, strict=True)
    )
    gap, profile = (both * centred(each, both * 1.0, in_batch) for each in (one - other, (one + other) / 2))
    slope = np.vecdot(gap, profile) / (np.vecdot(profile, profile) + 1e-12)
    return np.where(both, gap - slope.clip(-COMPRESSION, COMPRESSION)[:, None] * profile, np.nan)
