"""An ion's mean and its Matérn-3/2 drift over injection order, by a Kalman filter: linear in the runs.

The state is the drift and its slope. The filter runs on the values and on a column of ones together, which
integrates the mean out. Draws come from Durbin and Koopman's (2002) simulation smoother.
"""

import math

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.peaks.sampler.model import LAYERED


@njit(cache=True, error_model="numpy")
def transitions(process: Floats, gaps: Floats) -> Floats:
    """Layered values × runs × 10: the transition matrix, its noise's covariance, and that one's root."""
    steps = np.empty((LAYERED, len(gaps), 10))
    for k in range(LAYERED):
        variance, rate = math.exp(process[k, 0]), math.sqrt(3) * math.exp(-process[k, 1])
        for j in range(len(gaps)):
            x = min(rate * gaps[j], 100.0)
            decay = math.exp(-x)
            a, b, c, d = decay * (1 + x), decay * x, -decay * x, decay * (1 - x)
            p, q, r = (
                variance * (1 - a * a - b * b),
                -variance * (a * c + b * d),
                variance * (1 - c * c - d * d),
            )
            root = math.sqrt(max(p, 0.0))
            cross = q / root if root > 0 else 0.0
            for place, entry in enumerate(
                (a, b, c, d, p, q, r, root, cross, math.sqrt(max(r - cross**2, 0.0)))
            ):
                steps[k, j, place] = entry
    return steps


@njit(cache=True, error_model="numpy")
def log_evidence(
    first: Integers,
    run: Integers,
    offset: Floats,
    scatter: Floats,
    mean_variance: Floats,
    steps: Floats,
    drifting: Booleans,
) -> Floats:
    """Per layered value that drifts. `offset` is the value less the prior mean of its ion's mean."""
    total, kept = np.zeros(LAYERED), np.empty((len(run), 5))
    for k in range(LAYERED):
        if drifting[k]:
            _filter(first, run, offset, scatter, k, steps, kept)
            for i in range(len(first) - 1):
                square, pull, precision, product = 0.0, 0.0, 1 / mean_variance[i, k], 1.0
                for c in range(first[i], first[i + 1]):
                    error, one, weight = kept[c, 0], kept[c, 1], kept[c, 2]
                    square, pull = square + weight * error * error, pull + weight * error * one
                    precision, product = precision + weight * one * one, product * weight
                    if not 1e-100 < product < 1e100:
                        square, product = square - math.log(product), 1.0
                total[k] += 0.5 * (math.log(product / precision) - square + pull * pull / precision)
    return total


@njit(cache=True, error_model="numpy")
def draw_courses(
    first: Integers,
    run: Integers,
    offset: Floats,
    scatter: Floats,
    mean_variance: Floats,
    steps: Floats,
    drifting: Booleans,
    normal: Floats,
) -> tuple[Floats, Floats]:
    """Each ion's mean, less its prior mean, and each cell's drift. `normal` has `normals_needed` numbers."""
    ions, used = len(first) - 1, 0
    mean, drift = np.empty((ions, LAYERED)), np.zeros((len(run), LAYERED))
    rest, kept = offset.copy(), np.empty((len(run), 5))
    for k in range(LAYERED):
        if drifting[k]:
            for i in range(ions):
                level, slope, j = 0.0, 0.0, 0
                for c in range(first[i], first[i + 1]):
                    while j <= run[c]:
                        u, v = normal[used], normal[used + 1]
                        level, slope = (
                            steps[k, j, 0] * level + steps[k, j, 1] * slope + steps[k, j, 7] * u,
                            steps[k, j, 2] * level
                            + steps[k, j, 3] * slope
                            + steps[k, j, 8] * u
                            + steps[k, j, 9] * v,
                        )
                        used, j = used + 2, j + 1
                    drift[c, k] = level
                    rest[c, k] -= level + math.sqrt(scatter[c, k]) * normal[used]
                    used += 1
            _filter(first, run, rest, scatter, k, steps, kept)
        else:
            for c in range(len(run)):
                kept[c, 0], kept[c, 1], kept[c, 2] = rest[c, k], 1.0, 1 / scatter[c, k]
        for i in range(ions):
            simulated = math.sqrt(mean_variance[i, k]) * normal[used]
            used += 1
            pull, own = 0.0, 0.0
            for c in range(first[i], first[i + 1]):
                pull, own = pull + kept[c, 2] * kept[c, 0] * kept[c, 1], own + kept[c, 2] * kept[c, 1] ** 2
            precision = own + 1 / mean_variance[i, k]
            if not drifting[k]:
                mean[i, k] = (pull + simulated * math.sqrt(precision / mean_variance[i, k])) / precision
                continue
            mean[i, k] = (pull + simulated / mean_variance[i, k]) / precision
            level, slope, j = 0.0, 0.0, run[first[i + 1] - 1]
            for c in range(first[i + 1] - 1, first[i] - 1, -1):
                while j > run[c]:
                    level, slope = (
                        steps[k, j, 0] * level + steps[k, j, 2] * slope,
                        steps[k, j, 1] * level + steps[k, j, 3] * slope,
                    )
                    j -= 1
                u = (
                    (kept[c, 0] - mean[i, k] * kept[c, 1]) * kept[c, 2]
                    - kept[c, 3] * level
                    - kept[c, 4] * slope
                )
                level += u
                drift[c, k] += rest[c, k] - mean[i, k] - scatter[c, k] * u
    return mean, drift


def normals_needed(first: Integers, run: Integers, drifting: Booleans) -> int:
    return int(LAYERED * (len(first) - 1) + drifting.sum() * (len(run) + 2 * (run[first[1:] - 1] + 1).sum()))


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _filter(
    first: Integers, run: Integers, values: Floats, scatter: Floats, k: int, steps: Floats, kept: Floats
) -> None:
    """Keep for each cell the innovations of the value and of 1, their precision, and the two gains."""
    for i in range(len(first) - 1):
        level = slope = one = one_slope = p = q = r = 0.0
        j = 0
        for n in range(first[i], first[i + 1]):
            while j <= run[n]:
                a, b, c, d = steps[k, j, 0], steps[k, j, 1], steps[k, j, 2], steps[k, j, 3]
                level, slope = a * level + b * slope, c * level + d * slope
                one, one_slope = a * one + b * one_slope, c * one + d * one_slope
                p, q, r = (
                    a * a * p + 2 * a * b * q + b * b * r + steps[k, j, 4],
                    a * c * p + (a * d + b * c) * q + b * d * r + steps[k, j, 5],
                    c * c * p + 2 * c * d * q + d * d * r + steps[k, j, 6],
                )
                j += 1
            weight, error, one_error = 1 / (p + scatter[n, k]), values[n, k] - level, 1 - one
            gain, slope_gain = p * weight, q * weight
            level, slope = level + gain * error, slope + slope_gain * error
            one, one_slope = one + gain * one_error, one_slope + slope_gain * one_error
            p, q, r = p - gain * p, q - gain * q, r - slope_gain * q
            kept[n, 0], kept[n, 1], kept[n, 2], kept[n, 3], kept[n, 4] = (
                error,
                one_error,
                weight,
                gain,
                slope_gain,
            )
