"""The kernels of `diagnostics.py`, which states their formulas."""

import math

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.kernels import njit

_NO_VARIANCE = 1e-20  # normal scores are of order one, so less than this is rounding error


@njit(cache=True, error_model="numpy")
def diagnose_rows(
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
