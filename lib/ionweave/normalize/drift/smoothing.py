"""Steps and a curve for each series, with their sizes found by empirical Bayes on a grid.

The ranks share the filter, which takes one series at a time. So their number changes no result.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.normalize.drift.kalman import Layout, log_evidence, predict
from ionweave.normalize.drift.sequence import Sequence
from ionweave.normalize.measures import median

# Variances, over that of a study run's noise.
AMPLITUDES = np.array([0, 0.03, 0.15, 0.7, 3, 15, 100])
STEPS = np.array([0, 0.03, 0.15, 0.7, 3, 15, 100, 1000])
PILOT = 30.0, 0.3, 3.0  # length, amplitude and step of the fit that gives the first residuals
TAILS = 4  # the degrees of freedom of the noise's t distribution
PRIOR_QCS = 4  # the worth, in QCs, of the ratio of QC to study noise that is typical of all series


class Smoothed(NamedTuple):
    level: Floats  # the mean of each cell's group
    drift: Floats  # step + curve; the curve, and for a QC the step too, is foretold from the other runs
    unseen: Floats  # the same, with both foretold for every run


def pilot(
    values: Floats, sequence: Sequence, curved: bool, ranks: Ranks, shapes: Floats | None = None
) -> Smoothed:
    length, amplitude, step = (np.full(len(values), each) for each in PILOT)
    settings = [length, amplitude * curved, step]
    return _predict(values, np.ones_like(values), _layout(sequence, shapes), sequence.qc, settings, ranks)


def smooth(
    values: Floats,
    sequence: Sequence,
    lengths: tuple[float, ...],
    pooled: bool,
    ranks: Ranks = ALONE,
    shapes: Floats | None = None,
) -> Smoothed:
    """With no `lengths` there is no curve. If `pooled`, the series learn one prior for their settings."""
    fit, layout = pilot(values, sequence, bool(lengths), ranks, shapes), _layout(sequence, shapes)
    variance = _variances(values - fit.level - fit.unseen, sequence.qc)
    settings = _settings(values, variance, layout, lengths, pooled, ranks)
    fit = _predict(values, variance, layout, sequence.qc, settings, ranks)
    variance = _variances(values - fit.level - fit.unseen, sequence.qc)
    return _predict(values, variance, layout, sequence.qc, settings, ranks)


def spread(residual: Floats) -> Floats:
    """Each row's scale under the t distribution, drawn a little towards the typical one. Never 0 or NaN."""
    squares, count = residual**2, np.isfinite(residual).sum(axis=1)
    variance = row_means(squares)
    for _ in range(4):
        variance = row_means(squares * (TAILS + 1) / (TAILS + squares / np.maximum(variance, 1e-12)[:, None]))
    typical = np.nan_to_num(median(variance), nan=1.0)
    return np.sqrt(np.maximum((np.nan_to_num(variance) * count + typical / 2) / (count + 0.5), 1e-12))


def centred(values: Floats, part: Integers) -> Floats:
    """Less each row's mean in each part of the runs."""
    return values - np.column_stack([row_means(values[:, part == k]) for k in range(part.max() + 1)])[:, part]


def _variances(residual: Floats, qc: Booleans) -> Floats:
    """Each cell's noise over a study run's: less in a QC, which has no biology, and more in an outlier."""
    scale, variance = spread(residual if qc.all() else residual[:, ~qc])[:, None] ** 2, np.ones_like(residual)
    if qc.sum() > 2:
        count = np.isfinite(residual[:, qc]).sum(axis=1)
        half = np.maximum(count - 1, 1) / 2
        ratio = np.log(spread(residual[:, qc]) ** 2 / scale[:, 0]) + np.log(half) - digamma(half)
        ratio = (count * ratio + PRIOR_QCS * np.median(ratio)) / (count + PRIOR_QCS)
        variance[:, qc] = np.exp(ratio).clip(1e-4, 1)[:, None]
    return variance * np.maximum((TAILS + np.nan_to_num(residual**2) / (scale * variance)) / (TAILS + 1), 1)


def _settings(
    values: Floats, variance: Floats, layout: Layout, lengths: tuple[float, ...], pooled: bool, ranks: Ranks
) -> list[Floats]:
    """Each series' length, amplitude and step: their posterior means, on a log scale."""
    curves = [(PILOT[0], 0.0), *((length, amplitude) for length in lengths for amplitude in AMPLITUDES[1:])]
    steps = STEPS if layout.batch.any() else STEPS[:1]
    evidence = np.vstack(ranks.by_rows(_evidence, [values, variance], layout, curves, steps))
    likelihood = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    grid = np.array([(*curve, step) for curve in curves for step in steps])
    prior = start = np.where(grid[:, 1] == 0, max(len(curves) - 1, 1), 1) / len(grid)
    for _ in range(40 * pooled):
        prior = prior * (likelihood.T @ (1 / (likelihood @ prior))) + start
    posterior = likelihood * prior / (likelihood @ prior)[:, None]
    floor = AMPLITUDES[1]
    return list(np.maximum(np.exp(np.log(grid + floor).T @ posterior.T) - floor, 0))


def _evidence(
    values: Floats, variance: Floats, layout: Layout, curves: list[tuple[float, float]], steps: Floats
) -> Floats:
    return np.hstack([log_evidence(values, variance, layout, *curve, steps) for curve in curves])


def _layout(sequence: Sequence, shapes: Floats | None) -> Layout:
    columns = np.empty((len(sequence.runs), 0)) if shapes is None else np.ascontiguousarray(shapes.T)
    return Layout(columns, sequence.group, sequence.batch, sequence.time)


def _predict(
    values: Floats, variance: Floats, layout: Layout, qc: Booleans, settings: list[Floats], ranks: Ranks
) -> Smoothed:
    parts = ranks.by_rows(_predict_rows, [values, variance, *settings], layout)
    level, drift, unseen = parts[0] if len(parts) == 1 else map(np.vstack, zip(*parts, strict=True))
    alone = np.bincount(layout.batch)[layout.batch] == 1
    return Smoothed(level, np.where(qc | alone, unseen, drift), unseen)


def _predict_rows(
    values: Floats, variance: Floats, length: Floats, amplitude: Floats, step: Floats, layout: Layout
) -> tuple[Floats, Floats, Floats]:
    return predict(values, variance, layout, length, amplitude, step)
