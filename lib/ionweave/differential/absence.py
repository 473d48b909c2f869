"""How far a feature's absence counts as evidence.

The feature table gives an unseen cell the low value that absence implies. Beside a single observed value
those would make a sure change, although gaps that come and go within a group show that they are chance. So
unseen cells are weighted by the share of the gaps that the design explains: 1 if a feature is in every run
of some groups and in none of the others, and near 0 for one stray value.
"""

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats


def absence_weight(seen: NDArray[np.bool_], known: NDArray[np.bool_], matrix: Floats) -> Floats:
    """Per feature: the adjusted R² of `seen` on the design, over the `known` cells."""
    runs, count = np.maximum(known.sum(axis=1), 1), seen.sum(axis=1)
    explained, rank = np.zeros(len(seen)), np.zeros(len(seen))
    pattern = np.unique(np.packbits(known, axis=1), axis=0, return_inverse=True)[1]
    for rows in np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1]):
        basis, sizes, _ = np.linalg.svd(matrix * known[rows[0], :, None], full_matrices=False)
        basis = basis[:, sizes > 1e-7]
        explained[rows], rank[rows] = ((seen[rows] @ basis) ** 2).sum(axis=1), basis.shape[1]
    residual = (count - explained) / np.maximum(runs - rank, 0.5)
    total = count * (1 - count / runs) / np.maximum(runs - 1, 1)
    return np.clip(1 - residual / np.maximum(total, 1e-9), 1 / runs, 1)
