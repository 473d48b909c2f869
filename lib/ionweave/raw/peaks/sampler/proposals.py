"""Metropolis proposals, shaped by the Gaussian that the sites and the prior make together.

Most are independent of the current point, with Student's tails. The others are short random steps, which
free a cell where the Gaussian is a poor guide. Each comes with the log of its prior and Hastings ratios.
"""

import math

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.peaks.sampler.model import AREA, CENTRE, LAYERED, VALUES

_DF = 4
_WALK_SHARE, _LONGEST_STEP = 0.35, 1.5
_SHAPES = LAYERED - CENTRE


def dice(count: int, size: int, rng: Generator) -> Floats:
    """A row for each proposal: `size` normal numbers, a uniform one and a chi-square."""
    rolled = np.empty((count, size + 2))
    rolled[:, :size] = rng.standard_normal((count, size))
    rolled[:, size], rolled[:, size + 1] = rng.random(count), rng.chisquare(_DF, count)
    return rolled


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def propose_cells(
    precision: Floats,
    pull: Floats,
    noise: Floats,
    value: Floats,
    centre: Floats,
    scatter: Floats,
    background_variance: float,
    rolled: Floats,
) -> tuple[Floats, Floats]:
    """New values for each cell. `centre` and `scatter` are the prior of the layered ones."""
    cells = len(value)
    matrix, gradient = np.empty((VALUES, VALUES, cells)), np.empty((VALUES, cells))
    offset, stiffness = np.empty((VALUES, cells)), np.empty((VALUES, cells))
    for c in range(cells):
        scale = 1 / noise[c]
        for a in range(VALUES):
            offset[a, c] = value[c, a] - (centre[c, a] if a < LAYERED else 1.0)
            stiffness[a, c] = 1 / (scatter[c, a] if a < LAYERED else background_variance)
            slope = pull[c, a]
            for b in range(VALUES):
                slope -= precision[c, a, b] * value[c, b]
            for b in range(a + 1):
                matrix[a, b, c] = precision[c, a, b] * scale
            matrix[a, a, c] += stiffness[a, c]
            gradient[a, c] = slope * scale - stiffness[a, c] * offset[a, c]
    step, ratio = _steps(matrix, gradient, rolled)
    proposed = np.empty((cells, VALUES))
    for c in range(cells):
        for a in range(VALUES):
            proposed[c, a] = value[c, a] + step[a, c]
            ratio[c] -= stiffness[a, c] * step[a, c] * (offset[a, c] + step[a, c] / 2)
    return proposed, ratio


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def propose_shifts(
    precision: Floats,
    pull: Floats,
    noise: Floats,
    value: Floats,
    centre: Floats,
    scatter: Floats,
    ion: Integers,
    mean_offset: Floats,
    mean_variance: Floats,
    rolled: Floats,
) -> tuple[Floats, Floats, Floats]:
    """One change of shape for an ion's mean and all its cells, whose areas follow so as to keep their fit.

    Where shapes vary little between runs, neither the mean nor the cells could move far alone.
    """
    cells, ions = len(value), len(mean_offset)
    matrix, gradient = np.zeros((_SHAPES, _SHAPES, ions)), np.empty((_SHAPES, ions))
    follow, slope = np.empty((cells, _SHAPES)), np.empty(LAYERED)
    for i in range(ions):
        for a in range(_SHAPES):
            matrix[a, a, i] = 1 / mean_variance[i, CENTRE + a]
            gradient[a, i] = -mean_offset[i, CENTRE + a] / mean_variance[i, CENTRE + a]
    for c in range(cells):
        i, scale, stiffness = ion[c], 1 / noise[c], 1 / scatter[c, AREA]
        for a in range(LAYERED):
            total = pull[c, a]
            for b in range(VALUES):
                total -= precision[c, a, b] * value[c, b]
            slope[a] = total * scale
        slope[AREA] -= (value[c, AREA] - centre[c, AREA]) * stiffness
        give = scale / (precision[c, AREA, AREA] * scale + stiffness)
        for a in range(_SHAPES):
            follow[c, a] = -precision[c, AREA, CENTRE + a] * give
            gradient[a, i] += slope[CENTRE + a] + follow[c, a] * slope[AREA]
            for b in range(a + 1):
                coupled = follow[c, a] * precision[c, AREA, CENTRE + b]
                matrix[a, b, i] += (precision[c, CENTRE + a, CENTRE + b] + coupled) * scale
    step, ratio = _steps(matrix, gradient, rolled)
    for i in range(ions):
        for a in range(_SHAPES):
            ratio[i] -= (
                step[a, i] * (mean_offset[i, CENTRE + a] + step[a, i] / 2) / mean_variance[i, CENTRE + a]
            )
    proposed = value.copy()
    for c in range(cells):
        rise = 0.0
        for a in range(_SHAPES):
            proposed[c, CENTRE + a] += step[a, ion[c]]
            rise += follow[c, a] * step[a, ion[c]]
        proposed[c, AREA] += rise
        ratio[ion[c]] -= rise * (value[c, AREA] - centre[c, AREA] + rise / 2) / scatter[c, AREA]
    return proposed, step, ratio


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _steps(matrix: Floats, gradient: Floats, rolled: Floats) -> tuple[Floats, Floats]:
    """Steps and log Hastings ratios. Proposals lie along the last axis, so that the algebra is vectorised."""
    size, count = gradient.shape
    for a in range(size):  # Cholesky's factor L in place, with its diagonal inverted; then L⁻¹ gradient
        for b in range(a + 1):
            for k in range(b):
                _subtract_product(matrix[a, b], matrix[a, k], matrix[b, k])
            entry, pivot = matrix[a, b], matrix[b, b]
            if a == b:
                for n in range(count):
                    entry[n] = 1 / math.sqrt(entry[n])
            else:
                _multiply(entry, pivot)
                _subtract_product(gradient[a], entry, gradient[b])
        _multiply(gradient[a], matrix[a, a])
    ratio = np.zeros(count)
    for n in range(count):
        if rolled[n, size] < _WALK_SHARE:
            for a in range(size):
                gradient[a, n] = rolled[n, a] * rolled[n, size] * (_LONGEST_STEP / _WALK_SHARE)
        else:
            stretch, old, new = math.sqrt(_DF / rolled[n, size + 1]), 0.0, 0.0
            for a in range(size):
                old, new = old + gradient[a, n] ** 2, new + (stretch * rolled[n, a]) ** 2
                gradient[a, n] += stretch * rolled[n, a]
            ratio[n] = (_DF + size) / 2 * math.log((_DF + new) / (_DF + old))
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            _subtract_product(gradient[a], matrix[b, a], gradient[b])
        _multiply(gradient[a], matrix[a, a])
    return gradient, ratio


@njit(cache=True, fastmath={"contract"})
def _subtract_product(total: Floats, left: Floats, right: Floats) -> None:
    for n in range(len(total)):
        total[n] -= left[n] * right[n]


@njit(cache=True)
def _multiply(total: Floats, factor: Floats) -> None:
    for n in range(len(total)):
        total[n] *= factor[n]
