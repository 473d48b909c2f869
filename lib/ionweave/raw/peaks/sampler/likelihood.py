"""The likelihood of each cell's scans, with the indicators of lost scans summed out.

Given that it was kept or lost, a scan's density is exp(−square / (2·noise)) times `if_kept` or `if_lost`,
up to a constant. The square is that of the likelier case, so neither factor exceeds 1.
"""

import math

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.peaks.sampler.model import Traces

_FAST = {"contract", "arcp", "nsz", "nnan", "reassoc"}


def log_likelihoods(traces: Traces, fitted: Floats, noise: Floats, loss: Floats, censored: bool) -> Floats:
    """Per cell, as are `noise` and `loss`; up to terms that depend on those two alone."""
    squares, if_kept, if_lost = _cases(traces, fitted, noise, censored)
    return _log_mixtures(traces.first, if_kept, if_lost, loss) - squares / (2 * noise)


def draw_losses(
    traces: Traces, fitted: Floats, noise: Floats, loss: Floats, censored: bool, rng: np.random.Generator
) -> Floats:
    """Draw which scans were lost. Rows, per cell: their count, the scans with a reading, and its squares."""
    _, if_kept, if_lost = _cases(traces, fitted, noise, censored)
    uniform = rng.random(len(fitted))
    return _tally(
        traces.first, traces.height, traces.weight, fitted, if_kept, if_lost, loss, censored, uniform
    )


def _cases(traces: Traces, fitted: Floats, noise: Floats, censored: bool) -> tuple[Floats, Floats, Floats]:
    """Each cell's sum of squares, and each scan's two factors."""
    given = (traces.first, traces.height, traces.weight, fitted, noise)
    return _censored_cases(*given, traces.limit) if censored else _noisy_cases(*given)


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _censored_cases(
    first: Integers, height: Floats, weight: Floats, fitted: Floats, noise: Floats, limit: Floats
) -> tuple[Floats, Floats, Floats]:
    squares, if_kept, if_lost = np.empty(len(noise)), np.empty(len(height)), np.empty(len(height))
    for c in range(len(noise)):
        scale, lowest, total = math.sqrt(0.5 / noise[c]), limit[c], 0.0
        for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
            if_kept[k] = (lowest - fitted[k]) * weight[k] * scale
            total += (height[k] > 0) * ((height[k] - fitted[k]) * weight[k]) ** 2
        squares[c] = total
    for n in range(len(height)):
        # erfc to 3e-7, in a form that is vectorised (Abramowitz and Stegun, 7.1.28).
        x = min(abs(if_kept[n]), 10.0)
        high = 0.0001520143 + x * (0.0002765672 + x * 0.0000430638)
        tail = 0.5 / (1 + x * (0.0705230784 + x * (0.0422820123 + x * (0.0092705272 + x * high)))) ** 16
        under = 1 - tail if if_kept[n] > 0 else tail
        if_kept[n], if_lost[n] = 1.0 if height[n] > 0 else under, 0.0 if height[n] > 0 else 1.0
    return squares, if_kept, if_lost


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _noisy_cases(
    first: Integers, height: Floats, weight: Floats, fitted: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    squares, if_kept, if_lost = np.zeros(len(noise)), np.empty(len(height)), np.empty(len(height))
    for c in range(len(noise)):
        for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
            kept, lost = ((height[k] - fitted[k]) * weight[k]) ** 2, (height[k] * weight[k]) ** 2
            odds = math.exp(-0.5 * min(abs(lost - kept) / noise[c], 100.0))
            squares[c] += min(kept, lost)
            if_kept[k], if_lost[k] = 1.0 if kept < lost else odds, odds if kept < lost else 1.0
    return squares, if_kept, if_lost


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _log_mixtures(first: Integers, if_kept: Floats, if_lost: Floats, loss: Floats) -> Floats:
    result = np.zeros(len(loss))
    for c in range(len(loss)):
        lost = loss[c]
        for start in range(first[c], first[c + 1], 32):  # so few factors do not underflow
            product = 1.0
            for k in range(np.uint64(start), np.uint64(min(start + 32, first[c + 1]))):
                product *= (1 - lost) * if_kept[k] + lost * if_lost[k]
            result[c] += math.log(product)
    return result


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _tally(
    first: Integers,
    height: Floats,
    weight: Floats,
    fitted: Floats,
    if_kept: Floats,
    if_lost: Floats,
    loss: Floats,
    censored: bool,
    uniform: Floats,
) -> Floats:
    result = np.empty((3, len(loss)))
    for c in range(len(loss)):
        lost, count, read, squares = loss[c], 0.0, 0.0, 0.0
        for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
            is_lost = uniform[k] * ((1 - lost) * if_kept[k] + lost * if_lost[k]) < lost * if_lost[k]
            is_read = (height[k] > 0) | (not censored)
            count, read = count + is_lost, read + is_read
            squares += is_read * ((height[k] - (not is_lost) * fitted[k]) * weight[k]) ** 2
        result[0, c], result[1, c], result[2, c] = count, read, squares
    return result
