"""Normal draws with a banded precision, for all channels at once."""

import math

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.kernels import njit


@njit(cache=True, error_model="numpy")
def factor_banded(bands: Floats, diagonal: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """U's bands and U⁻ᵀ·pull, where P = UᵀU has bands[j, d] at [j, j + d], plus `diagonal`."""
    length, width, channels = bands.shape
    upper, solved = np.empty(bands.shape), np.empty((length, channels))
    for j in range(length):
        for n in range(channels):
            solved[j, n] = pull[j, n]
        for d in range(width):
            for n in range(channels):
                upper[j, d, n] = bands[j, d, n]
        for back in range(1, min(width, j + 1)):
            for n in range(channels):
                solved[j, n] -= upper[j - back, back, n] * solved[j - back, n]
            for d in range(width - back):
                for n in range(channels):
                    upper[j, d, n] -= upper[j - back, back, n] * upper[j - back, back + d, n]
        for n in range(channels):
            # Bands that were summed in single precision can leave a pivot a little under zero.
            pivot = math.sqrt(max(upper[j, 0, n], 1e-6 * bands[j, 0, n]) + diagonal[j, n])
            upper[j, 0, n] = pivot
            solved[j, n] /= pivot
            for d in range(1, width):
                upper[j, d, n] /= pivot
    return upper, solved


@njit(cache=True, error_model="numpy")
def draw_banded(bands: Floats, diagonal: Floats, pull: Floats, noise: Floats) -> Floats:
    """P⁻¹·pull + U⁻¹·noise."""
    (length, width, channels), (upper, solved) = bands.shape, factor_banded(bands, diagonal, pull)
    for j in range(length - 1, -1, -1):
        for d in range(1, min(width, length - j)):
            for n in range(channels):
                solved[j, n] -= upper[j, d, n] * solved[j + d, n]
        for n in range(channels):
            solved[j, n] = (solved[j, n] + noise[j, n]) / upper[j, 0, n]
    return solved
