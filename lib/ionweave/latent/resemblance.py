"""The profiles that an ion correlates with best."""

import numpy as np

from ionweave.data.arrays import Floats, Integers

PAIRS_AT_ONCE = 4_000_000


def directions(rows: Floats) -> Floats:
    """Each row at length 1, with 0 for its gaps."""
    rows = np.nan_to_num(rows)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9)


def most_alike(centred: Floats, profile: Floats, own: Integers, count: int) -> tuple[Integers, Floats]:
    """Ions × `count` profiles, the best first, and the correlations over the runs that saw the ion.

    An ion's `own` profile comes last, with a correlation of -2. `own` is negative where it has none.
    """
    ions, profiles = (directions(rows).astype(np.float32) for rows in (centred, profile))
    seen = np.isfinite(centred)
    nearest, best = np.empty((len(ions), count), np.int64), np.empty((len(ions), count))
    step = max(PAIRS_AT_ONCE // len(profile), 1)
    for start in range(0, len(ions), step):
        some = slice(start, start + step)
        correlation = ions[some] @ profiles.T / np.sqrt(seen[some].astype(np.float32) @ profiles.T**2 + 1e-9)
        rows, taken = np.arange(len(correlation)), own[some]
        correlation[rows[taken >= 0], taken[taken >= 0]] = -2
        for rank in range(count):
            nearest[some, rank] = taken = correlation.argmax(axis=1)
            best[some, rank] = correlation[rows, taken]
            correlation[rows, taken] = -2
    return nearest, best
