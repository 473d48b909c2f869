"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021), as ArviZ computes them.

Each chain is cut into halves of n draws, and each draw is replaced by the normal score of its rank among all
S of them, Φ⁻¹((rank − 3/8) / (S + 1/4)). With W the mean variance within halves and B that of their means,

    V = W·(n − 1)/n + B,    R-hat = √(V / W),    ρ(t) = 1 − (W − autocovariance(t)) / V,
    ESS = S / (1 + 2·Σ ρ(t)).

R-hat is the larger of its values for the draws (bulk) and for their distances from the median (folded).
"""

import math
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.kernels import njit

RHAT_LIMIT = 1.05

_MIN_DRAWS = 4  # two in each half, for a variance
_BLOCK_VALUES = 2**17  # a block and its sort order stay in the processor's cache
_NO_VARIANCE = 1e-20  # normal scores are of order one, so less than this is rounding error

Floats = NDArray[np.float64]


class Convergence(NamedTuple):
    """R-hat and bulk effective sample size, one of each per parameter."""

    rhat: Floats
    ess: Floats


def convergence(draws: np.ndarray) -> Convergence:
    """Diagnose draws of shape (chain, draw, ...).

    A constant parameter has R-hat 1, and one stuck at different values in different chains has infinity.
    Both results are NaN for a parameter with a draw that is not finite, or with under four draws per chain.
    """
    chains, length, *shape = draws.shape
    count = math.prod(shape)
    rhat, ess = np.full(count, np.nan), np.full(count, np.nan)
    if chains and length >= _MIN_DRAWS:
        columns = draws.reshape(chains, length, count)
        scores = _normal_scores(2 * chains * (length // 2))
        step = max(_BLOCK_VALUES // (chains * length), 1)
        for start in range(0, count, step):
            block = slice(start, start + step)
            rhat[block], ess[block] = _diagnose_block(columns[:, :, block], scores)
    return Convergence(rhat.reshape(shape), ess.reshape(shape))


def summarise(stage: str, parameter: str, convergence: Convergence) -> dict[str, Any]:
    """A row of the diagnostics table. One NaN makes its R-hats NaN, so that a broken draw cannot hide."""
    rhat, ess = convergence if convergence.rhat.size else np.full((2, 1), np.nan)
    return {
        "stage": stage,
        "parameter": parameter,
        "rhat_max": float(np.max(rhat)),
        # An order statistic, as interpolating towards an infinite R-hat would give NaN.
        "rhat_p99": float(np.quantile(rhat, 0.99, method="inverted_cdf")),
        "ess_min": float(np.min(ess)),
        "ess_median": float(np.median(ess)),
        "share_unconverged": float(np.mean(~(rhat < RHAT_LIMIT))),
    }


def unconverged(row: dict[str, Any]) -> bool:
    """Whether a row from `summarise` calls for a warning."""
    return not math.isfinite(row["rhat_p99"]) or bool(row["rhat_p99"] >= RHAT_LIMIT)


@cache
def _normal_scores(size: int) -> Floats:
    """The scores of ranks 1, 1.5, 2, …: values tied over sorted places i to j have the one at i + j."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((1 + place / 2 - 3 / 8) / (size + 1 / 4)) for place in range(2 * size - 1)])


def _diagnose_block(draws: np.ndarray, scores: Floats) -> tuple[Floats, Floats]:
    chains, length, count = draws.shape
    half = length // 2
    halves = np.empty((count, chains, 2, half), np.float32 if draws.dtype == np.float32 else np.float64)
    halves[:, :, 0] = draws[:, :half].transpose(2, 0, 1)
    halves[:, :, 1] = draws[:, -half:].transpose(2, 0, 1)
    values = halves.reshape(count, -1)
    broken = ~np.isfinite(draws).all(axis=(0, 1))
    values[broken] = 0
    # NumPy's sort is vectorised, and Numba's is not.
    rhat, ess = _diagnose_rows(values, values.argsort(axis=1).view(np.uint64), scores, 2 * chains)
    rhat[broken] = ess[broken] = np.nan
    return rhat, ess


@njit(cache=True, error_model="numpy")
def _diagnose_rows(
    values: np.ndarray, orders: np.ndarray, scores: Floats, halves: int
) -> tuple[Floats, Floats]:
    """R-hat and ESS of each row of half-chains laid end to end, given the order that sorts it."""
    count, size = values.shape
    rhat, ess = np.ones(count), np.full(count, float(size))
    ascending, distances = np.empty(size, values.dtype), np.empty(size, values.dtype)
    folded_order = np.empty(size, orders.dtype)
    flat = np.empty(size)
    normalised = flat.reshape(halves, size // halves)
    for row in range(count):
        order = orders[row]
        for place in range(size):
            ascending[place] = values[row, order[place]]
        if ascending[0] == ascending[-1]:
            continue
        _score_ranks(ascending, order, scores, flat)
        within, pooled = _centre(normalised)
        ess[row] = size / _autocorrelation_time(normalised, within, pooled)
        bulk = _rhat(within, pooled)

        _fold(ascending, order, distances, folded_order)
        _score_ranks(distances, folded_order, scores, flat)
        within, pooled = _centre(normalised)
        rhat[row] = bulk if distances[0] == distances[-1] else max(bulk, _rhat(within, pooled))
    return rhat, ess


@njit(cache=True, error_model="numpy")
def _score_ranks(ascending: np.ndarray, order: np.ndarray, scores: Floats, normalised: Floats) -> None:
    """Write each value's normal score where the value came from. Ties share their mean rank."""
    first = 0
    for last in range(ascending.size):
        if last + 1 == ascending.size or ascending[last + 1] != ascending[last]:
            for place in range(first, last + 1):
                normalised[order[place]] = scores[first + last]
            first = last + 1


@njit(cache=True, error_model="numpy")
def _fold(ascending: np.ndarray, order: np.ndarray, distances: np.ndarray, folded_order: np.ndarray) -> None:
    """Sort the distances from the median by merging inwards: the farthest is always at one end."""
    size = ascending.size
    median = ascending.dtype.type((ascending[size // 2 - 1] + ascending[size // 2]) / 2)
    low, high = 0, size - 1
    for place in range(size - 1, -1, -1):
        below, above = abs(ascending[low] - median), abs(ascending[high] - median)
        take_low = below > above
        distances[place] = max(below, above)
        folded_order[place] = order[low if take_low else high]
        low += take_low
        high -= 1 - take_low


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _centre(normalised: Floats) -> tuple[float, float]:
    """Subtract each half's mean in place, and return the variances W and V."""
    halves, length = normalised.shape
    sum_of_means = sum_of_squared_means = 0.0
    for half in normalised:
        total = 0.0
        for draw in range(length):
            total += half[draw]
        mean = total / length
        for draw in range(length):
            half[draw] -= mean
        sum_of_means += mean
        sum_of_squared_means += mean**2
    between = (sum_of_squared_means - sum_of_means**2 / halves) / (halves - 1)
    variance = _autocovariance(normalised, 0)
    return variance * length / (length - 1), variance + between


@njit(cache=True, error_model="numpy")
def _rhat(within: float, pooled: float) -> float:
    return math.sqrt(pooled / within) if within > _NO_VARIANCE else math.inf


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _autocovariance(centred: Floats, lag: int) -> float:
    total = 0.0
    for half in range(len(centred)):
        early, late = centred[half], centred[half, lag:]
        for draw in range(late.size):
            total += early[draw] * late[draw]
    return total / centred.size


@njit(cache=True, error_model="numpy")
def _autocorrelation_time(centred: Floats, within: float, pooled: float) -> float:
    """Geyer's initial monotone sequence: sum pairs of lags while they are positive, letting none rise."""
    even, odd = 1.0, 1 - (within - _autocovariance(centred, 1)) / pooled
    total, pair, lag = 0.0, math.inf, 2
    while lag < centred.shape[1] - 2 and even + odd > 0:
        pair = min(pair, even + odd)
        total += pair
        even = 1 - (within - _autocovariance(centred, lag)) / pooled
        odd = 1 - (within - _autocovariance(centred, lag + 1)) / pooled
        lag += 2
    # The last even lag steadies the estimate for antithetic chains.
    last = even if even > 0 or even + odd >= 0 else 0.0
    return max(2 * total - 1 + last, 1 / math.log10(centred.size))
