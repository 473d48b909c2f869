"""The model of each feature's values, and the order in which its parts are learned.

    value[n] = fixed effects + random effects + loadings · factors[n] + residual[n]
    residual[n] ~ Normal(0, variance · run_variance[n] + error[n]² − the feature's least error²)

A feature's own variance takes in the error of its best cell, so with equal errors this is limma's model. The
prior on the variances follows a feature's intensity, its precision and how often it is seen.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import by_rows, joined, slices, spaced, summed, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.features import Features
from ionweave.differential.absence import absence_weight
from ionweave.differential.centre import recentre
from ionweave.differential.design.build import Design
from ionweave.differential.disagreement import Disagreement, measure_disagreement
from ionweave.differential.factors import adjust_for_factors, find_factors
from ionweave.differential.fit import Fit, fit_features
from ionweave.differential.moderate import trend_basis
from ionweave.differential.test import Test, wald_test, widened

WELL_SEEN = 0.8  # the share of runs, for a feature from which hidden factors are learned
FACTOR_CELLS = 20_000_000  # the most that they are learned from
LARGEST_RESIDUAL = 3.0  # SDs; an outlier says no more than this of its run or of a factor
WEIGHT_ROUNDS = 3
PRIOR_FEATURES = 20.0  # that hold a run's variance where it was


@dataclass(frozen=True)
class Settings:
    """All but `recentre` and `factors_are_nuisance` are keys of the config."""

    min_change: float = 0.1
    recentre: bool = True  # whether most features can be taken as unchanged, as run scaling takes them
    shared_variation: bool = True
    factors_are_nuisance: bool = False  # whether they go whole, and not only as far as chance dealt them
    run_weights: bool = True
    trend: bool = True


@dataclass(frozen=True)
class Model:
    fit: Fit  # one row for each feature that was seen, and one for all that were not
    row: Integers  # per feature
    columns: Integers  # of the design matrix: those that some question involves
    disagreement: Disagreement
    doubt: Floats  # per row: what suspect peptides add to the covariance of the coefficients
    hidden_factors: int

    def test(self, weights: Floats) -> Test:
        weights = weights[:, self.columns]
        test = wald_test(self.fit, weights)
        return widened(test, self.disagreement.inflation(test, weights), weights @ self.doubt @ weights.T)


class _Cells(NamedTuple):
    """Features × the design's runs, and then a number for each feature."""

    value: Floats
    extra: Floats  # as `fit.py` has it
    error_variance: Floats  # of the cells that were seen
    seen: NDArray[np.bool_]
    least: Floats  # error variance
    mean: Floats
    times_seen: Integers
    times_known: Integers


def _cells(features: Features, rows: Integers, design: Design) -> _Cells:
    cells = np.ix_(rows, design.runs)
    value, error, seen = features.value[cells], features.error[cells], features.seen[cells]
    known, count = np.isfinite(value) & seen.any(axis=1, keepdims=True), seen.sum(axis=1)
    value, variance = np.where(known, value, 0), np.where(known, error**2, np.inf)
    least = np.nan_to_num(variance.min(axis=1), posinf=1.0)
    extra = variance / np.where(seen, 1, absence_weight(seen, known, design.matrix)[:, None]) - least[:, None]
    mean = (value * seen).sum(axis=1) / np.maximum(count, 1)
    return _Cells(value, extra, np.where(seen, variance, 0), seen, least, mean, count, known.sum(axis=1))


def fit_model(features: Features, design: Design, settings: Settings) -> Model:
    was_seen = by_rows(lambda seen: seen[:, design.runs].any(axis=1), features.seen)
    row = np.where(was_seen, np.cumsum(was_seen) - 1, was_seen.sum())
    fitted = np.unique(row, return_index=True)[1]
    cells = joined(_cells(features, fitted[some], design) for some in slices(len(fitted), len(design.runs)))
    value, extra, seen = cells.value, cells.extra, cells.seen
    covariates = [
        np.log(cells.least + 1e-12),
        cells.mean,
        np.maximum(cells.times_seen, 1) / np.maximum(cells.times_known, 1),
    ]
    trend = trend_basis(covariates * settings.trend, cells.times_known > 0)
    columns = np.flatnonzero(
        np.vstack([design.means, *(each.weights for each in design.questions)]).any(axis=0)
    )
    fit_with = partial(
        fit_features, value, extra, design.matrix, list(design.random.values()), trend, columns
    )

    run_variance = np.ones(len(design.runs))
    fit = fit_with(run_variance)
    for _ in range(WEIGHT_ROUNDS if settings.run_weights and not design.random else 0):
        run_variance = _run_variances(fit, seen, design.matrix, run_variance)
        fit = fit_with(run_variance)
    well_seen = cells.times_seen / len(design.runs) >= WELL_SEEN
    telling = spaced(np.flatnonzero(well_seen & settings.shared_variation), FACTOR_CELLS // len(design.runs))
    factors = find_factors(
        _standardised(take(fit.residuals, telling), take(fit.weights, telling)),
        design.matrix,
        run_variance,
        design.unit.max() + 1,
    )
    if factors.size:
        blocks = [each.weights[:, columns] for each in design.terms()]
        fit = adjust_for_factors(
            fit, fit_with(run_variance, factors), factors, well_seen, blocks, settings.factors_are_nuisance
        )
    if settings.recentre:
        fit = recentre(fit, [each.weights[:, columns] for each in design.terms()])

    def moved_by(shifts: np.ndarray, feature: Integers) -> Disagreement:
        counted = was_seen[feature]
        shifts = take(shifts, counted, design.runs)
        return measure_disagreement(
            shifts, row[feature[counted]], cells.error_variance, fit.weights, design.matrix, columns
        )

    disagreement = moved_by(features.influence, features.influenced)
    doubt = moved_by(features.doubt, features.doubted).observed
    return Model(fit, row, columns, disagreement, doubt, factors.shape[1])


def _standardised(residuals: Floats, weights: Floats) -> Floats:
    return np.clip(residuals * np.sqrt(weights), -LARGEST_RESIDUAL, LARGEST_RESIDUAL)


def _run_variances(fit: Fit, seen: NDArray[np.bool_], matrix: Floats, before: Floats) -> Floats:
    """Each run's mean squared residual, as for limma's array weights. A precise cell counts for more.

    No run is taken as quieter than the runs that share its fitted value. Features are correlated, so a run
    can seem quiet by chance, and would then decide alone.
    """

    def sums(residuals: Floats, weights: Floats, seen: NDArray[np.bool_], variances: Floats) -> Floats:
        say = seen * weights * variances * before
        return np.array([say.sum(axis=0), (say * _standardised(residuals, weights) ** 2).sum(axis=0)])

    say, squares = summed(sums, fit.residuals, fit.weights, seen, fit.variances)
    scaled = matrix / np.sqrt(before)[:, None]
    free = np.maximum(1 - np.vecdot(scaled, np.linalg.pinv(scaled).T), 0)
    variance = before * (squares + PRIOR_FEATURES) / (say * free + PRIOR_FEATURES)
    inverse = np.linalg.pinv(matrix)
    of_group = np.vecdot(matrix @ ((inverse * variance) @ inverse.T), matrix) / np.vecdot(matrix, inverse.T)
    variance = np.maximum(variance, of_group)
    return variance / np.exp(np.log(variance).mean())
