"""The loops over the fine grid: the warped template, and the Metropolis moves of the knots."""

import math

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.alignment.sampler.model import Data, Prior, Singles, State

_FAST = {"reassoc", "contract", "arcp"}


@njit(cache=True, inline="always")
def _basis(place: float, length: int) -> tuple[np.uint64, np.float32, np.float32, np.float32, np.float32]:
    """The first of the four coefficients that a cubic B-spline has at `place`, and their weights."""
    place = min(max(place, 1.0), length - 3.0)
    left = int(place)
    t = np.float32(place - left)
    s, sixth, half = np.float32(1) - t, np.float32(1 / 6), np.float32(0.5)
    first, last = sixth * s * s * s, sixth * t * t * t
    second = np.float32(2 / 3) + t * t * (half * t - np.float32(1))
    return np.uint64(left - 1), first, second, np.float32(1) - first - second - last, last


@njit(cache=True, fastmath=_FAST)
def spline_at(coefficients: Singles, positions: Floats) -> Singles:
    """Coefficient k lies at place k."""
    values = np.empty((len(positions), coefficients.shape[1]), np.float32)
    for k, place in enumerate(positions):
        j, a, b, c, d = _basis(place, len(coefficients))
        near = coefficients[j:]
        for n in range(coefficients.shape[1]):
            values[k, n] = a * near[0, n] + b * near[1, n] + c * near[2, n] + d * near[3, n]
    return values


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def _misfit(
    value: Singles, weight: Singles, template: Singles, start: int, size: int, low: float, high: float
) -> float:
    """The weighted squares of the `size` points from `start`, warped onto `low` to `high`."""
    slope, (length, channels) = (high - low) / size, template.shape
    place, root, total = low + (slope + length - len(value) - 1) / 2, np.float32(math.sqrt(slope)), 0.0
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned indices need no check of sign
    for k in range(np.uint64(start), np.uint64(start + size)):
        j, a, b, c, d = _basis(place, length)
        squares = np.float32(0)
        for n in range(channels):
            mean = a * template[j, n] + b * template[j + one, n]
            mean += c * template[j + two, n] + d * template[j + three, n]
            squares += weight[k, n] * (value[k, n] - root * mean) ** 2
        total += float(squares)
        place += slope
    return total


@njit(cache=True)
def measure_misfit(state: State, data: Data) -> None:
    knots, misfit, template = state.knots, state.misfit, state.template
    size = data.value.shape[1] // misfit.shape[1]
    for i in range(len(knots)):
        value, weight = data.value[i], data.weight[i]
        for j in range(misfit.shape[1]):
            misfit[i, j] = _misfit(value, weight, template, j * size, size, knots[i, j], knots[i, j + 1])


@njit(cache=True, fastmath=_FAST, error_model="numpy")
def template_equations(state: State, data: Data) -> tuple[Singles, Singles]:
    """What the curves add to the template's precision, as bands [j, j + d], and to its pull."""
    (length, channels), (runs, points) = state.template.shape, data.value.shape[:2]
    bands, pull = np.zeros((length, 4, channels), np.float32), np.zeros((length, channels), np.float32)
    knots, size = state.knots, points // state.misfit.shape[1]
    for i in range(runs):
        value, weight, precision = data.value[i], data.weight[i], state.noise_precision[i]
        for segment in range(knots.shape[1] - 1):
            slope = (knots[i, segment + 1] - knots[i, segment]) / size
            place = knots[i, segment] + (slope + length - points - 1) / 2
            twice, once = np.float32(precision * slope), np.float32(precision * math.sqrt(slope))
            for k in range(np.uint64(segment * size), np.uint64((segment + 1) * size)):
                j, a, b, c, d = _basis(place, length)
                place += slope
                shares = (a, b, c, d)
                for row in range(4):
                    at = j + np.uint64(row)
                    for n in range(channels):
                        pull[at, n] += once * shares[row] * weight[k, n] * value[k, n]
                    for band in range(4 - row):
                        product = twice * shares[row] * shares[row + band]
                        for n in range(channels):
                            bands[at, band, n] += product * weight[k, n]
    return bands, pull


@njit(cache=True, error_model="numpy")
def warp_log_prior(
    knots: Floats, first: int, last: int, size: int, dirichlet: bool, a: float, rho: float, b: float
) -> float:
    """The terms of a warp's log prior that the knots from `first` to `last` are in."""
    segments, total, before = len(knots) - 1, 0.0, 0.0
    start = max(first - 2, 0)
    for j in range(start, min(last + 2, segments)):
        z = math.log((knots[j + 1] - knots[j]) / size)
        if dirichlet:
            total += (a - 1) * z
        else:
            total -= z  # from log slopes to knots
            if j == 0:
                total -= a * z * z / 2
            elif j > start:
                total -= a * (z - rho * before) ** 2 / (2 * (1 - rho * rho))
        before = z
    return total if dirichlet else total - b * (knots.mean() - segments * size / 2) ** 2 / 2


@njit(cache=True, error_model="numpy")
def move_blocks(state: State, data: Data, prior: Prior, edges: Integers, steps: Floats, bars: Floats) -> None:
    """Add `steps` (knots × runs) to each block in turn, where the log density gains more than its bar."""
    segments, template, dirichlet = state.misfit.shape[1], state.template, prior.dirichlet
    size, rho = data.value.shape[1] // segments, state.correlation.item()
    ion, time, entries = data.landmarks.ion, data.landmarks.time, data.landmarks.first
    position, landmark_weight = state.position, state.landmark_weight
    moved, fresh = np.empty(segments + 1), np.empty(segments)
    for i in range(len(state.knots)):
        knots, misfit, value, weight = state.knots[i], state.misfit[i], data.value[i], data.weight[i]
        a, b = state.strength[()] * state.firmness[i], state.shift_precision[()] * state.firmness[i]
        for j in range(segments + 1):
            moved[j] = knots[j]
        for block in range(len(edges) - 1 if data.moving[i] else 0):
            first, last = edges[block], edges[block + 1] - 1
            low, high, gain = max(first - 1, 0), min(last + 1, segments), 0.0
            for j in range(first, last + 1):
                moved[j] += steps[j, i]
            for j in range(low, high):
                gain = gain if moved[j + 1] > moved[j] else -math.inf
            if gain == 0:
                gain = warp_log_prior(moved, first, last, size, dirichlet, a, rho, b)
                gain -= warp_log_prior(knots, first, last, size, dirichlet, a, rho, b)
                for j in range(low, high):
                    fresh[j] = _misfit(value, weight, template, j * size, size, moved[j], moved[j + 1])
                    gain -= state.noise_precision[i] * (fresh[j] - misfit[j]) / 2
                    steeper = math.log((moved[j + 1] - moved[j]) / (knots[j + 1] - knots[j]))
                    for entry in range(entries[i * segments + j], entries[i * segments + j + 1]):
                        share = time[entry] / size - j
                        old = knots[j] + share * (knots[j + 1] - knots[j]) - position[ion[entry]]
                        new = moved[j] + share * (moved[j + 1] - moved[j]) - position[ion[entry]]
                        gain -= state.landmark_precision[()] * landmark_weight[entry] * (new**2 - old**2) / 2
                        gain += data.landmarks.stretch[entry] * steeper
            accepted = gain > bars[block, i]
            for j in range(first, last + 1):
                knots[j] = moved[j] = moved[j] if accepted else knots[j]
            for j in range(low, high if accepted else low):
                misfit[j] = fresh[j]
