"""Sparse Cholesky factorisation on a fixed pattern, and the entries of the inverse on that pattern.

SciPy has neither. A lower triangle is held by columns: column j has the rows `row[start[j]:start[j + 1]]`,
ascending from j itself. Where a large component ends in a full triangle, LAPACK takes that part.
"""

import numpy as np
from numba import njit

from ionweave.study.arrays import Floats, Integers

SMALLEST_DENSE = 64


@njit(cache=True)
def fill_pattern(start: Integers, row: Integers) -> tuple[Integers, Integers]:
    """The factor's pattern from the matrix's: a column passes its rows on to the first of them."""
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
def factorise(start: Integers, row: Integers, values: Floats) -> None:
    """Overwrite a positive definite matrix with its factor."""
    j = 0
    while j < len(start) - 1:
        first, end = start[j], start[j + 1]
        if _opens_dense(start, row, j):
            _pack(np.linalg.cholesky(_unpack(values[first:], end - first, True)), values[first:])
            j += end - first
            continue
        values[first:end] /= np.sqrt(values[first])
        for a in range(first + 1, end):
            target = start[row[a]]
            for b in range(a, end):
                while row[target] != row[b]:
                    target += 1
                values[target] -= values[a] * values[b]
        j += 1


@njit(cache=True)
def solve(start: Integers, row: Integers, factor: Floats, right: Floats) -> Floats:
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
def invert_on_pattern(start: Integers, row: Integers, factor: Floats) -> Floats:
    """Takahashi's recurrence: each column of the inverse follows from later ones within the pattern."""
    inverse, done, j = np.zeros(len(factor)), np.zeros(len(start) - 1, np.bool_), 0
    while j < len(done):
        first, size = start[j], start[j + 1] - start[j]
        if _opens_dense(start, row, j):
            lower = _unpack(factor[first:], size, False)
            _pack(np.linalg.inv(lower @ lower.T), inverse[first:])
            done[j : j + size] = True
            j += size - 1
        j += 1
    for j in np.flatnonzero(~done)[::-1]:
        first, end = start[j], start[j + 1]
        for a in range(first + 1, end):
            source = start[row[a]]
            inverse[a] -= inverse[source] * factor[a]
            for b in range(a + 1, end):
                while row[source] != row[b]:
                    source += 1
                inverse[a] -= inverse[source] * factor[b]
                inverse[b] -= inverse[source] * factor[a]
        inverse[first] = 1 / factor[first]
        for a in range(first + 1, end):
            inverse[a] /= factor[first]
            inverse[first] -= inverse[a] * factor[a]
        inverse[first] /= factor[first]
    return inverse


@njit(cache=True)
def _opens_dense(start: Integers, row: Integers, j: int) -> bool:
    """Whether column j has every row up to its last, and that one has none below it."""
    size, last = start[j + 1] - start[j], row[start[j + 1] - 1]
    return size >= SMALLEST_DENSE and last == j + size - 1 and start[last + 1] - start[last] == 1


@njit(cache=True)
def _unpack(values: Floats, size: int, symmetric: bool) -> Floats:
    matrix, place = np.zeros((size, size)), 0
    for j in range(size):
        matrix[j:, j] = values[place : place + size - j]
        if symmetric:
            matrix[j, j:] = values[place : place + size - j]
        place += size - j
    return matrix


@njit(cache=True)
def _pack(matrix: np.ndarray, values: Floats) -> None:
    place = 0
    for j in range(len(matrix)):
        values[place : place + len(matrix) - j] = matrix[j:, j]
        place += len(matrix) - j
