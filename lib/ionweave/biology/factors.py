"""Factors of the variation that proteins share, from their standardised residuals within conditions.

    residual[protein] = √df · axes @ loadings[protein] + noise,    loadings[protein, j] ~ Normal(0, share[j])

The residuals are free of the design, so no change between conditions can make a factor.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from ionweave.biology.effects import Floats

MOST_FACTORS = 20
DF_PER_FACTOR = 2
EDGE_MARGIN = 1.1  # on the largest eigenvalue that independent proteins would give
NOISE_PRIOR_DF = 4.0


class Factors(NamedTuple):
    axes: Floats  # degrees of freedom × factors, orthonormal
    share: Floats  # of a typical protein's variance


class Loadings(NamedTuple):
    mean: Floats  # proteins × factors
    variance: Floats
    noise: Floats  # per protein: the variance that the factors leave


def learn_factors(residual: Floats) -> Factors:
    """The leading principal components that stand above the Marchenko-Pastur edge of what is left."""
    proteins, df = residual.shape
    values, axes = np.linalg.eigh(residual.T @ residual / proteins)
    values, axes = np.maximum(values[::-1], 1e-9), axes[:, ::-1]
    left = df - np.arange(df)
    rest = np.cumsum(values[::-1])[::-1] / left
    clear = values > EDGE_MARGIN * rest * (1 + np.sqrt(left / proteins)) ** 2
    count = min(int(np.argmin(clear)), df // DF_PER_FACTOR, MOST_FACTORS)
    return Factors(axes[:, :count], (values[:count] - rest[count]) / df)


def fit_loadings(residual: Floats, factors: Factors) -> Loadings:
    """The posterior of each protein's loadings, given a moderated estimate of its noise."""
    df, count = factors.axes.shape
    raw = residual @ factors.axes / np.sqrt(df)
    left = (residual**2).sum(axis=1) - df * (raw**2).sum(axis=1)
    noise = (left + NOISE_PRIOR_DF * max(1 - factors.share.sum(), 1e-6)) / (df - count + NOISE_PRIOR_DF)
    kept = factors.share / (factors.share + noise[:, None] / df)
    return Loadings(kept * raw, kept * noise[:, None] / df, noise)


def rehearse(taught: Floats, tested: Floats, directions: Floats) -> Floats:
    """Correct mock contrasts, each a direction of the residuals that is hidden while factors are learned.

    Returns the tested proteins' sum of squares before the correction, after it, and as the model expects it.
    The last is too small where there are weak factors: the axes soak them up in the samples that they were
    learned from, but cannot predict them in a contrast.
    """
    sums = np.zeros(3)
    for direction in directions:
        rest = null_space(direction[None])
        factors = learn_factors(residual := taught @ rest)
        slope = np.linalg.lstsq(fit_loadings(residual, factors).mean, taught @ direction)[0]
        loadings, contrast = fit_loadings(tested @ rest, factors), tested @ direction
        miss = contrast - loadings.mean @ slope
        sums += contrast @ contrast, miss @ miss, (loadings.noise + loadings.variance @ slope**2).sum()
    return sums
