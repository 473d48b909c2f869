"""The profiles that an ion correlates with best."""

import numpy as np

from ionweave.chunks import by_rows, slices
from ionweave.data.arrays import Floats, Integers

PAIRS_AT_ONCE = 4_000_000


def directions(rows: Floats) -> Floats:
    """Each row at length 1, with 0 for its gaps."""
    rows = np.nan_to_num(rows)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9)


class Patterns:
    """Profiles, made ready to be compared with many ions."""

    def __init__(self, profile: Floats) -> None:
        self._directions = by_rows(lambda chunk: directions(chunk).astype(np.float32), profile)
        self._squares = by_rows(np.square, self._directions)

    def most_alike(self, centred: Floats, own: Integers, count: int) -> tuple[Integers, Floats]:
        """Ions × `count` profiles, the best first, and the correlations over the runs that saw the ion.

        An ion's `own` profile comes last, with a correlation of -2. `own` is negative where it has none.
        """
        ions, seen = directions(centred).astype(np.float32), np.isfinite(centred).astype(np.float32)
        nearest, best = np.empty((len(ions), count), np.int64), np.empty((len(ions), count))
        for some in slices(len(ions), len(self._squares), PAIRS_AT_ONCE):
            correlation = ions[some] @ self._directions.T / np.sqrt(seen[some] @ self._squares.T + 1e-9)
            rows, taken = np.arange(len(correlation)), own[some]
            correlation[rows[taken >= 0], taken[taken >= 0]] = -2
            for rank in range(count):
                nearest[some, rank] = taken = correlation.argmax(axis=1)
                best[some, rank] = correlation[rows, taken]
                correlation[rows, taken] = -2
        return nearest, best
