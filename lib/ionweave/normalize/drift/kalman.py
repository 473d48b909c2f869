"""A Matérn-3/2 process over injection order, in state-space form, for many series at once.

    y = mean of the run's group + shapes · loadings + step of its batch + curve(time) + noise

The means are flat. The loadings have variance 1, the steps `step` and the curve `amplitude`, all in the units
of `variance`, whose common factor is profiled out. The curve starts afresh in each batch, so a step is
integrated out where its batch ends. Runs come sorted by batch and time, and a missing value is NaN.
"""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit

FLAT = 1e-9  # the precision of a group's mean, which matters only where the group has no value


class Layout(NamedTuple):
    shapes: Floats  # runs × shapes
    group: Integers
    batch: Integers
    time: Floats


@njit(cache=True)
def log_evidence(
    values: Floats, variance: Floats, layout: Layout, length: float, amplitude: float, steps: Floats
) -> Floats:
    """The restricted log likelihood of each series (row) for each variance of the steps."""
    evidence, moves = np.empty((len(values), len(steps))), _moves(layout, length)
    for row in range(len(values)):
        _, gains, moments = _filter(values[row], variance[row], layout, moves, amplitude)
        count, log_determinant = np.zeros(layout.group.max() + 1), 0.0
        for run in range(len(gains)):
            if gains[run, 2] > 0:
                count[layout.group[run]] += 1
                log_determinant -= np.log(gains[run, 2])
        freedom = count.sum() - (count > 0).sum()
        for index in range(len(steps)):
            reduced, total = _eliminate(moments, steps[index], layout.shapes.shape[1])
            for k in range(len(reduced) - 1):
                total += np.log(reduced[k, k])
            total += freedom * np.log(max(reduced[-1, -1], 1e-12))
            evidence[row, index] = -0.5 * (log_determinant + total)
    return evidence


@njit(cache=True)
def predict(
    values: Floats, variance: Floats, layout: Layout, length: Floats, amplitude: Floats, step: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each cell its group's mean, and two estimates of its trend, with settings for each series.

    In the first, only the step has seen the cell's own value. In the second, no part of the trend has.
    """
    level, drift, unseen = np.empty_like(values), np.empty_like(values), np.empty_like(values)
    shapes = layout.shapes.shape[1]
    for row in range(len(values)):
        moves = _moves(layout, length[row])
        errors, gains, moments = _filter(values[row], variance[row], layout, moves, amplitude[row])
        solved, diagonal, later = _solve(errors, gains, moves)
        reduced = _eliminate(moments, step[row], shapes)[0]
        size = len(reduced)
        weights, white = np.ones(size), np.empty(shapes)  # the columns, so weighted, add up to the residual
        for k in range(size - 2, -1, -1):
            weights[k] = 0.0
            for other in range(k + 1, size):
                weights[k] -= reduced[k, other] * weights[other] / reduced[k, k]
        for run in range(len(errors)):
            ones = moments[layout.batch[run], size]
            level_variance = step[row] / (1 + step[row] * ones[size])
            residual = trend = leverage = 0.0
            for k in range(size):
                part = solved[run, k] - level_variance * ones[k] * solved[run, size]
                residual += weights[k] * part
                trend += weights[k] * (later[run, k] - level_variance * ones[k] * later[run, size])
                if k < shapes:
                    for other in range(k):
                        part -= reduced[other, k] * white[other]
                    white[k] = part / reduced[k, k]
                    leverage += white[k] * part
            level[row, run] = mean = -weights[shapes + layout.group[run]]
            drift[row, run] = unseen[row, run] = trend - mean
            if gains[run, 2] > 0:
                precision = diagonal[run] - leverage
                drift[row, run] = values[row, run] - mean - residual / precision
                precision -= level_variance * solved[run, size] ** 2
                unseen[row, run] = values[row, run] - mean - residual / precision
    return level, drift, unseen


@njit(cache=True)
def _moves(layout: Layout, length: float) -> Floats:
    """The transition matrix into each run, by rows. The slope is scaled to have the curve's variance."""
    moves = np.zeros((len(layout.time), 4))
    for run in range(1, len(moves)):
        if layout.batch[run] == layout.batch[run - 1]:
            gap = np.sqrt(3.0) * (layout.time[run] - layout.time[run - 1]) / length
            decay = np.exp(-gap)
            moves[run, 0], moves[run, 1] = decay * (1 + gap), decay * gap
            moves[run, 2], moves[run, 3] = -decay * gap, decay * (1 - gap)
    return moves


@njit(cache=True)
def _filter(
    values: Floats, variance: Floats, layout: Layout, moves: Floats, amplitude: float
) -> tuple[Floats, Floats, Floats]:
    """Filter the columns (shapes, group indicators, values, ones) under K, the covariance of curve + noise.

    Returns their innovations; per run the two gains, the innovation's precision and the predicted
    covariance of the curve with the state; and per batch the lower triangle of columns' K⁻¹ columns.
    """
    shapes, group, batch, _ = layout
    columns = shapes.shape[1] + group.max() + 3
    errors, gains = np.zeros((len(values), columns)), np.zeros((len(values), 5))
    moments, state = np.zeros((batch[-1] + 1, columns, columns)), np.zeros((columns, 2))
    p00, p01, p11 = amplitude, 0.0, amplitude
    for run in range(len(values)):
        a, b, c, d = moves[run, 0], moves[run, 1], moves[run, 2], moves[run, 3]
        q00, q11 = p00 - amplitude, p11 - amplitude
        p00, p01, p11 = (
            amplitude + a * a * q00 + 2 * a * b * p01 + b * b * q11,
            a * c * q00 + (a * d + b * c) * p01 + b * d * q11,
            amplitude + c * c * q00 + 2 * c * d * p01 + d * d * q11,
        )
        seen, part = np.isfinite(values[run]), batch[run]
        precision = 1 / (p00 + variance[run]) if seen else 0.0
        k0, k1 = p00 * precision, p01 * precision
        gains[run, 0], gains[run, 1], gains[run, 2] = k0, k1, precision
        gains[run, 3], gains[run, 4] = p00, p01
        for k in range(shapes.shape[1]):
            errors[run, k] = shapes[run, k]
        errors[run, shapes.shape[1] + group[run]] = errors[run, -1] = 1.0
        errors[run, -2] = values[run] if seen else 0.0
        for k in range(columns):
            curve, slope = a * state[k, 0] + b * state[k, 1], c * state[k, 0] + d * state[k, 1]
            errors[run, k] = error = errors[run, k] - curve
            state[k, 0], state[k, 1] = curve + k0 * error, slope + k1 * error
            for other in range(k + 1):
                moments[part, k, other] += error * precision * errors[run, other]
        p00, p01, p11 = p00 - k0 * p00, p01 - k0 * p01, p11 - k1 * p01
    return errors, gains, moments


@njit(cache=True)
def _solve(errors: Floats, gains: Floats, moves: Floats) -> tuple[Floats, Floats, Floats]:
    """The backward pass: K⁻¹ columns, the diagonal of K⁻¹, and at a gap each column's curve less itself."""
    solved, later, diagonal = np.empty_like(errors), np.empty_like(errors), np.empty(len(errors))
    pull = np.zeros((errors.shape[1], 2))
    n00 = n01 = n11 = 0.0
    for run in range(len(errors) - 1, -1, -1):
        k0, k1, precision = gains[run, 0], gains[run, 1], gains[run, 2]
        a, b, c, d = moves[run, 0], moves[run, 1], moves[run, 2], moves[run, 3]
        for k in range(len(pull)):
            r0, r1 = pull[k, 0], pull[k, 1]
            later[run, k] = gains[run, 3] * r0 + gains[run, 4] * r1 - errors[run, k]
            solved[run, k] = errors[run, k] * precision - k0 * r0 - k1 * r1
            r0 += solved[run, k]
            pull[k, 0], pull[k, 1] = a * r0 + c * r1, b * r0 + d * r1
        m0, m1 = n00 * k0 + n01 * k1, n01 * k0 + n11 * k1
        diagonal[run] = precision + k0 * m0 + k1 * m1
        n00, n01 = n00 - 2 * m0 + diagonal[run], n01 - m1
        n00, n01, n11 = (
            a * a * n00 + 2 * a * c * n01 + c * c * n11,
            a * b * n00 + (a * d + b * c) * n01 + c * d * n11,
            b * b * n00 + 2 * b * d * n01 + d * d * n11,
        )
    return solved, diagonal, later


@njit(cache=True)
def _eliminate(moments: Floats, step: float, shapes: int) -> tuple[Floats, float]:
    """Integrate out the steps, and then the loadings and means by Gaussian elimination.

    Returns the upper triangle, whose last pivot is the residual sum of squares, and the steps' part of the
    log determinant.
    """
    size = moments.shape[1] - 1
    reduced, log_determinant = np.zeros((size, size)), 0.0
    for part in range(len(moments)):
        spread = 1 + step * moments[part, size, size]
        log_determinant += np.log(spread)
        for i in range(size):
            share = moments[part, size, i] * step / spread
            for j in range(i, size):
                reduced[i, j] += moments[part, j, i] - share * moments[part, size, j]
    for k in range(size - 1):
        reduced[k, k] = max(reduced[k, k], 0.0) + (1.0 if k < shapes else FLAT)
        for i in range(k + 1, size):
            share = reduced[k, i] / reduced[k, k]
            for j in range(i, size):
                reduced[i, j] -= share * reduced[k, j]
    return reduced, log_determinant
