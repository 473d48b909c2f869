"""Sparse Cholesky factorisation on a fixed pattern, and the entries of the inverse on that pattern.

SciPy has neither. A lower triangle is held by columns: column j has the rows `row[start[j]:start[j + 1]]`,
ascending from j itself. Where a large component ends in a full triangle, LAPACK takes that part.
The inner loops use unsigned indices, which spare Numba its test for negative ones.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit

SMALLEST_DENSE = 64


class Pattern:
    """Where the factor of a matrix with the given pattern has entries."""

    def __init__(self, start: Integers, row: Integers) -> None:
        self.start, self.row = start, row = _fill(start, row)
        size, last = np.diff(start), row[start[1:] - 1]
        full = (last == np.arange(len(size)) + size - 1) & (size[last] == 1) & (size >= SMALLEST_DENSE)
        # A full triangle runs from the earliest column that has all rows down to its component's last.
        firsts = np.flatnonzero(full)[np.unique(last[full], return_index=True)[1]]
        self._dense = [(int(size[j]), slice(start[j], start[j + size[j]])) for j in firsts]
        sparse = np.ones(len(size), dtype=bool)
        for j in firsts:
            sparse[j : j + size[j]] = False
        self._sparse = np.flatnonzero(sparse)

    def factorise(self, values: Floats) -> None:
        """Overwrite a positive definite matrix with its factor."""
        _eliminate(self.start, self.row, self._sparse, values)
        self._on_dense(lapack.dpotrf, values)

    def solve(self, factor: Floats, right: Floats) -> Floats:
        return _substitute(self.start, self.row, factor, right)

    def invert(self, factor: Floats) -> Floats:
        inverse = factor.copy()
        self._on_dense(lapack.dpotri, inverse)
        _recur(self.start, self.row, self._sparse, factor, inverse)
        return inverse

    def _on_dense(self, routine: Callable, values: Floats) -> None:
        for size, entries in self._dense:
            matrix, failed = routine(lapack.dtpttr(size, values[entries], "L")[0], lower=True)
            if failed:
                raise np.linalg.LinAlgError("the precision matrix is not positive definite")
            values[entries] = lapack.dtrttp(matrix, "L")[0]


@njit(cache=True)
def _fill(start: Integers, row: Integers) -> tuple[Integers, Integers]:
    """A column passes its rows on to the first of them."""
    size = len(start) - 1
    filled_start, filled = np.zeros(size + 1, np.int64), np.empty(2 * len(row), np.int64)
    child, sibling, met = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    for j in range(size):
        if len(filled) < filled_start[j] + size:
            filled = np.concatenate((filled, np.empty(len(filled) + size, np.int64)))
        end, rows, k = filled_start[j], row[start[j] : start[j + 1]], child[j]
        while True:
            for i in rows:
                if met[i] != j:
                    met[i], filled[end] = j, i
                    end += 1
            if k < 0:
                break
            rows, k = filled[filled_start[k] + 1 : filled_start[k + 1]], sibling[k]
        filled[filled_start[j] : end].sort()
        filled_start[j + 1] = end
        if end - filled_start[j] > 1:
            parent = filled[filled_start[j] + 1]
            sibling[j], child[parent] = child[parent], j
    return filled_start, filled[: filled_start[-1]].copy()


@njit(cache=True)
def _eliminate(start: Integers, row: Integers, columns: Integers, values: Floats) -> None:
    for j in columns:
        first, end = start[j], start[j + 1]
        values[first:end] /= np.sqrt(values[first])
        for a in range(first + 1, end):
            target, stop, entry = start[row[a]], start[row[a] + 1], values[a]
            gapless, base = row[stop - 1] - row[a] == stop - 1 - target, target - row[a]
            for b in range(np.uint64(a), np.uint64(end)):
                if gapless:
                    target = base + row[b]
                else:
                    while row[np.uint64(target)] != row[b]:
                        target += 1
                values[np.uint64(target)] -= entry * values[b]


@njit(cache=True)
def _substitute(start: Integers, row: Integers, factor: Floats, right: Floats) -> Floats:
    x = right.copy()
    for j in range(len(x)):
        x[j] /= factor[start[j]]
        for a in range(start[j] + 1, start[j + 1]):
            x[row[a]] -= factor[a] * x[j]
    for j in range(len(x) - 1, -1, -1):
        for a in range(start[j] + 1, start[j + 1]):
            x[j] -= factor[a] * x[row[a]]
        x[j] /= factor[start[j]]
    return x


@njit(cache=True)
def _recur(start: Integers, row: Integers, columns: Integers, factor: Floats, inverse: Floats) -> None:
    """Takahashi's recurrence: each column of the inverse follows from later ones within the pattern."""
    for j in columns[::-1]:
        first, end = start[j], start[j + 1]
        inverse[first:end] = 0
        for a in range(first + 1, end):
            source, stop, entry = start[row[a]], start[row[a] + 1], factor[a]
            gapless, base = row[stop - 1] - row[a] == stop - 1 - source, source - row[a]
            total = inverse[source] * entry
            for b in range(np.uint64(a + 1), np.uint64(end)):
                if gapless:
                    source = base + row[b]
                else:
                    while row[np.uint64(source)] != row[b]:
                        source += 1
                total += inverse[np.uint64(source)] * factor[b]
                inverse[b] -= inverse[np.uint64(source)] * entry
            inverse[a] -= total
        inverse[first] = 1 / factor[first]
        for a in range(first + 1, end):
            inverse[a] /= factor[first]
            inverse[first] -= inverse[a] * factor[a]
        inverse[first] /= factor[first]
