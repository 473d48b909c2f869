"""Where chains start: damped Gauss-Newton fits of all cells, tied together by each ion's mean shape.

The same rounds set each scan's weight, which the sampler then holds fixed. If noise grows with the signal, a
scan's variance is a + b·fitted + c·fitted² + d·top², learned from all residuals; the last term is the misfit
of the shape, and a scan far off the curve is weighted down. Otherwise an ion has one variance.
"""

import math
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.model import (
    AREA,
    BASELINE,
    CENTRE,
    LAYERED,
    NEIGHBOUR,
    SHAPE,
    TAILING,
    VALUES,
    Sites,
    Traces,
)
from ionweave.raw.peaks.shapes import fitted_heights

ROUNDS = 16
START_LOSS = 0.02
TAILING_SD = 0.1
_SDS = np.array([0.3, 0.1, TAILING_SD, 0.15, 0.15])  # of a cell's values but the area, about its ion's
_MEAN_SDS = np.array([1.0, 0.5, 0.5])  # of an ion's shape about the first guess
_LONGEST_STEP = np.array([0.7, 0.2, 0.25, 0.4, 1.0, 1.0])
_OUTLYING = 3.0  # SDs
_MOST_RESIDUALS = 50_000
_LEAST_MISFIT = 1e-3  # of the top


class CurveFit(NamedTuple):
    traces: Traces  # with their weights
    sites: Sites
    value: Floats
    noise: Floats
    mean: Floats  # ions × shape values

    def area_sd(self) -> Floats:
        """Of each log area, from the curvature of the fit."""
        precision = self.sites.precision / self.noise[:, None, None] + np.diag(1 / np.append(3.0, _SDS) ** 2)
        return np.sqrt(np.linalg.inv(precision)[:, AREA, AREA])


def fit_curves(
    traces: Traces, exposure: Floats, first: Integers, guess: Floats, area_sd: float, options: Options
) -> CurveFit:
    """Ion i has the cells from first[i] to first[i + 1]. A log area has this SD about its guess."""
    value, cells = guess.copy(), np.diff(first)
    ion, variance = (
        np.repeat(np.arange(len(cells)), cells),
        np.tile(np.append(area_sd, _SDS) ** 2, (len(cells), 1)),
    )
    home = np.add.reduceat(guess[:, SHAPE], first[:-1]) / cells[:, None]
    mean, noise, law = home.copy(), np.ones(len(value)), np.array([0, 0, 0.2**2, 0.05**2])
    for turn in range(ROUNDS + 1):
        fitted = fitted_heights(options.shape, value, traces)
        residuals = _residuals(traces, fitted, options.censored)
        if options.growing_noise:
            level = np.maximum(fitted, 0)
            terms = np.array([1 / exposure, level / exposure, level**2 / exposure, residuals.top**2])
            if turn > 2:
                law = _noise_law(terms, residuals.squares, np.flatnonzero(residuals.read), law)
            weight, noise = _growing_weights(residuals, law @ terms, noise, traces.first)
        else:
            weight = _even_weights(residuals, traces.first[first])
        traces = traces._replace(weight=weight)
        precision, gradient = _linearise(traces, value, fitted, noise, options)
        if turn == ROUNDS:
            break
        offset = value - np.column_stack([guess[:, AREA], mean[ion], np.ones((len(ion), 2))])
        scaled = precision / noise[:, None, None], gradient / noise[:, None]
        step, move, shape_variance = _step(*scaled, offset, mean - home, first, 1 / variance[ion])
        value += _shorten(step, _LONGEST_STEP, 1 + turn / ROUNDS)
        mean += _shorten(move, _LONGEST_STEP[SHAPE], 1 + turn / ROUNDS)
        if turn > 2:  # a step of EM for how much each ion's shape varies between runs
            squares = np.add.reduceat((value[:, SHAPE] - mean[ion]) ** 2 + shape_variance, first[:-1])
            typical = 1 / (1 / variance[:, SHAPE]).mean(axis=0)
            variance[:, SHAPE] = (3 * typical + squares) / (3 + cells[:, None])
            variance[:, TAILING] = TAILING_SD**2
    return CurveFit(traces, Sites(precision, gradient + np.matvec(precision, value)), value, noise, mean)


def sites_at(traces: Traces, value: Floats, noise: Floats, options: Options) -> Sites:
    fitted = fitted_heights(options.shape, value, traces)
    precision, gradient = _linearise(traces, value, fitted, noise, options)
    return Sites(precision, gradient + np.matvec(precision, value))


class _Residuals(NamedTuple):
    """Per scan."""

    squares: Floats  # 0 where there is no reading
    read: Floats
    top: Floats  # of the scan's cell


def _residuals(traces: Traces, fitted: Floats, censored: bool) -> _Residuals:
    starts, count = traces.first[:-1], np.diff(traces.first)
    read = (traces.height > 0).astype(float) if censored else np.ones(len(fitted))
    squares = np.minimum((traces.height - fitted) ** 2, np.inf if censored else traces.height**2)
    points = np.add.reduceat(read, starts)
    free = np.maximum(points - 2, points / 2)  # the fit has used some of them up
    top = np.maximum.reduceat(np.maximum(fitted, traces.height), starts)
    return _Residuals(read * squares * np.repeat(points / free, count), read, np.repeat(top, count))


def _growing_weights(
    residuals: _Residuals, variance: Floats, noise: Floats, first: Integers
) -> tuple[Floats, Floats]:
    """The scans' weights, and each cell's noise."""
    variance, count = variance + (_LEAST_MISFIT * residuals.top) ** 2, np.diff(first)
    standard, points = residuals.squares / variance, np.add.reduceat(residuals.read, first[:-1])
    for _ in range(2):
        capped = np.minimum(standard, np.repeat(_OUTLYING**2 * noise, count))
        noise = (4 + np.add.reduceat(capped, first[:-1])) / (4 + points)
    return 1 / np.sqrt(variance * np.maximum(standard / np.repeat(_OUTLYING**2 * noise, count), 1)), noise


def _even_weights(residuals: _Residuals, first: Integers) -> Floats:
    """One weight for all scans of an ion, which are those from first[i] to first[i + 1]."""
    total = np.add.reduceat(residuals.squares + (_LEAST_MISFIT * residuals.top / 10) ** 2, first[:-1])
    return np.repeat(np.sqrt(np.add.reduceat(residuals.read, first[:-1]) / total), np.diff(first))


def _shorten(steps: Floats, longest: Floats, damping: float) -> Floats:
    return steps / np.maximum(np.abs(steps / longest).max(axis=1, keepdims=True), damping)


def _noise_law(terms: Floats, squares: Floats, rows: Integers, law: Floats) -> Floats:
    """Reweighted least squares with no negative coefficient, on squares that are capped."""
    rows = rows[:: len(rows) // _MOST_RESIDUALS + 1]
    terms, squares = terms[:, rows], squares[rows]
    for _ in range(2):
        variance = law @ terms + _LEAST_MISFIT**2 * terms[-1]
        design = terms / variance
        gram, pull = design @ design.T, design @ np.minimum(squares / variance, _OUTLYING**2)
        law = law.copy()
        for k in list(range(len(law))) * 30:
            law[k] = max(law[k] + (pull[k] - gram[k] @ law) / max(gram[k, k], 1e-300), 0)
    return law


def _step(
    precision: Floats,
    gradient: Floats,
    offset: Floats,
    mean_offset: Floats,
    first: Integers,
    stiffness: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Newton's step for the cells and their ions' mean shapes together, and the cells' shape variances."""
    covariance = np.linalg.inv(precision + stiffness[:, None] * np.eye(VALUES))
    alone = np.matvec(covariance, gradient - stiffness * offset)
    follow = covariance[:, :, SHAPE] * stiffness[:, None, SHAPE]
    held = np.add.reduceat(stiffness[:, SHAPE, None] * (np.eye(3) - follow[:, SHAPE]), first[:-1])
    pull = np.add.reduceat((stiffness * (offset + alone))[:, SHAPE], first[:-1]) - mean_offset / _MEAN_SDS**2
    move = np.linalg.solve(held + np.diag(1 / _MEAN_SDS**2), pull[..., None])[..., 0]
    step = alone + np.matvec(follow, np.repeat(move, np.diff(first), axis=0))
    return step, move, np.diagonal(covariance, axis1=1, axis2=2)[:, SHAPE]


def _linearise(
    traces: Traces, value: Floats, fitted: Floats, noise: Floats, options: Options
) -> tuple[Floats, Floats]:
    """The Gauss-Newton precision and the gradient of each cell, both times its noise."""
    slopes, nudge = np.empty((VALUES, len(fitted))), 1e-4
    slopes[BASELINE], slopes[NEIGHBOUR] = np.repeat(traces.baseline, np.diff(traces.first)), traces.neighbour
    for k in (AREA, *range(CENTRE, LAYERED)):
        slopes[k] = (
            fitted_heights(options.shape, value + nudge * np.eye(VALUES)[k], traces) - fitted
        ) / nudge
    return _normal_equations(
        traces.first, traces.height, traces.weight, traces.limit, fitted, noise, slopes, options.censored
    )


@njit(cache=True, error_model="numpy")
def _normal_equations(
    first: Integers,
    height: Floats,
    weight: Floats,
    limit: Floats,
    fitted: Floats,
    noise: Floats,
    slopes: Floats,
    censored: bool,
) -> tuple[Floats, Floats]:
    precision, gradient = np.zeros((len(noise), VALUES, VALUES)), np.zeros((len(noise), VALUES))
    for c in range(len(noise)):
        for k in range(first[c], first[c + 1]):
            unit = weight[k] / math.sqrt(noise[c])
            pull, curvature = (height[k] - fitted[k]) * unit, 1.0
            if not censored:
                odds = math.exp(min(0.5 * (pull**2 - (height[k] * unit) ** 2), 50.0))
                curvature = 1 / (1 + START_LOSS * odds)
                pull *= curvature
            elif height[k] <= 0:
                margin = (limit[c] - fitted[k]) * unit
                empty = START_LOSS + 0.5 * math.erfc(-margin * math.sqrt(0.5))
                hazard = math.exp(-0.5 * margin**2) / math.sqrt(2 * math.pi) / empty
                pull, curvature = -hazard, hazard * max(hazard + margin, hazard)
            for a in range(VALUES):
                gradient[c, a] += noise[c] * unit * pull * slopes[a, k]
                for b in range(VALUES):
                    precision[c, a, b] += weight[k] ** 2 * curvature * slopes[a, k] * slopes[b, k]
    return precision, gradient
