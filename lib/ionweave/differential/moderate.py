"""Empirical Bayes for the variances, as in limma (Smyth 2004), with a trend in the prior's scale.

Each component's variance has a scaled inverse chi-square prior. Its scale and degrees of freedom match the
mean and the spread of the features' own log variances.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, polygamma

from ionweave.data.arrays import Floats

FEATURES_PER_KNOT = 100
MOST_KNOTS = 4
LEAST_VARIANCE = 1e-8


class Spread(NamedTuple):
    """Features × components: what a feature's own values say of its variances."""

    squares: Floats
    df: Floats
    # The degrees of freedom of a chi-square that says as much. It is less than `df` where measurement errors
    # or other components hide this one.
    information: Floats


def trend_basis(covariates: list[Floats], usable: NDArray[np.bool_]) -> Floats:
    """An intercept, and for each covariate a line that bends at its quantiles among the `usable` features."""
    columns, count = [np.ones(len(usable))], min(usable.sum() // FEATURES_PER_KNOT, MOST_KNOTS)
    for covariate in covariates if count > 1 else []:
        knots = np.unique(np.quantile(covariate[usable], np.linspace(0.02, 0.98, count)))
        columns += [np.interp(covariate, knots, peak) for peak in np.eye(len(knots))[1:]]
    return np.column_stack(columns)


def moderate(spread: Spread, trend: Floats) -> tuple[Floats, Floats]:
    """The posterior variances, and their degrees of freedom."""
    priors = [
        _fit_prior(Spread(*(field[:, j] for field in spread)), trend) for j in range(spread.df.shape[1])
    ]
    scale, prior_df = np.column_stack([each[0] for each in priors]), np.array([each[1] for each in priors])
    variances = (spread.squares + prior_df * scale) / (spread.df + prior_df)
    most_df = np.maximum(spread.information.sum(axis=0), 1)
    return np.maximum(variances, LEAST_VARIANCE), np.minimum(spread.information + prior_df, most_df)


def _fit_prior(spread: Spread, trend: Floats) -> tuple[Floats, float]:
    pooled = spread.squares.sum() / max(spread.df.sum(), 1e-12)
    usable = (spread.df > 0.5) & (spread.squares > 1e-9 * pooled)
    if usable.sum() <= 2 * trend.shape[1]:
        return np.full(len(trend), pooled), 1.0
    squares, df, information = (field[usable] for field in spread)
    # The sum of squares is about a scaled gamma of this shape, and shows only part of the variance's spread.
    shape, shown = df**2 / np.maximum(information, 1e-3) / 2, information / df
    logs = np.log(squares / df) - digamma(shape) + np.log(shape)
    weight = shown**2 * df / (df + 4) + 1e-12
    root = np.sqrt(weight)
    line, _, rank, _ = np.linalg.lstsq(trend[usable] * root[:, None], logs * root, rcond=1e-6)
    scatter = (logs - trend[usable] @ line) ** 2 * len(logs) / (len(logs) - rank)
    excess = np.average(scatter - polygamma(1, shape), weights=weight) / max(
        np.average(shown, weights=weight), 1e-3
    )
    half_df = _inverse_trigamma(max(excess, 1e-6))
    return np.exp(trend @ line + digamma(half_df) - np.log(half_df)), 2 * half_df


def _inverse_trigamma(target: float) -> float:
    """By Newton's method on its reciprocal, which is nearly a line."""
    x = 0.5 + 1 / target
    for _ in range(20):
        trigamma = polygamma(1, x)
        x += trigamma * (1 - trigamma / target) / polygamma(2, x)
    return float(x)
