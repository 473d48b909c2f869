"""Distribution functions read from tables, for kernels that need one in every cell of every sweep.

A draw by inversion takes one uniform number and no unpredictable branch, and so a third of the time of an
exact one. Interpolation moves a probability by less than 2e-5. The tails, where it would do worse, are exact.
"""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.random import Generator
from scipy.special import chdtri, log_ndtr, ndtr

from ionweave.data.arrays import Floats
from ionweave.kernels import njit

STRATA = 2048  # of equal probability, in a table of quantiles
TAIL = 4 / STRATA  # the probability at each end that is not tabulated
REACH = 6.0  # of the tables of the normal distribution function, in SDs
STEPS = 512  # per SD
TAIL_START = -NormalDist().inv_cdf(TAIL)

_PROBABILITIES = (np.arange(STRATA + 2) / STRATA).clip(1e-9, 1 - 1e-9)
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(each) for each in _PROBABILITIES])
_GRID = np.arange(2 * REACH * STEPS + 2) / STEPS - REACH
_PROBIT, _LOG_PROBIT = ndtr(_GRID), log_ndtr(_GRID)


@njit(cache=True, inline="always")
def _interpolate(table: Floats, place: float) -> float:
    below = np.uint32(place)
    return table[below] + (place - below) * (table[below + np.uint32(1)] - table[below])


@njit(cache=True, error_model="numpy")
def probit(x: float) -> float:
    """The normal distribution function."""
    if not x > -REACH:
        return math.erfc(-x / math.sqrt(2)) / 2
    return _interpolate(_PROBIT, (min(x, REACH) + REACH) * STEPS)


@njit(cache=True, error_model="numpy")
def log_probit(x: float) -> float:
    """The log of the normal distribution function."""
    if x > -REACH:
        return _interpolate(_LOG_PROBIT, (min(x, REACH) + REACH) * STEPS)
    if x < -30:  # erfc underflows; this is its expansion
        return -x * x / 2 - math.log(-x * math.sqrt(2 * math.pi)) - 1 / (x * x)
    return math.log(probit(x))


@njit(cache=True, error_model="numpy")
def normal_quantile(probability: float) -> float:
    """Only for probabilities from TAIL to 1 − TAIL."""
    return _interpolate(_NORMAL_QUANTILES, probability * STRATA)


def chi_square(df: int, rng: Generator, shape: tuple[int, ...] = ()) -> Floats:
    draws = rng.random(shape)
    flat = draws.reshape(-1)
    tails = _invert(flat, _chi_square_quantiles(df))
    flat[tails] = chdtri(df, 1 - flat[tails])
    return draws


@cache
def _chi_square_quantiles(df: int) -> Floats:
    return chdtri(df, 1 - _PROBABILITIES)


@njit(cache=True)
def _invert(uniform: Floats, quantiles: Floats) -> np.ndarray:
    """Turn probabilities into quantiles in place, but for the tails, whose places are returned."""
    tails, count = np.empty(len(uniform), np.int64), 0
    for j, probability in enumerate(uniform):
        if abs(probability - 0.5) < 0.5 - TAIL:
            uniform[j] = _interpolate(quantiles, probability * STRATA)
        else:
            tails[count] = j
            count += 1
    return tails[:count]
