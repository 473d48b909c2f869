"""Systematic factors: variation that spans all ions, whatever their protein.

loading[i, j] ~ Normal(0, 1/precision[j])         precision ~ Gamma(PRECISION_SHAPE, rate PRECISION_RATE)
score[j, n] ~ Normal(0, score_variance[j, n])     score_variance = 1, or ~ Exponential(rate/2) for Laplace
rate ~ Gamma(RATE_SHAPE, rate RATE_RATE)

A factor that the data do not need gets a huge precision: automatic relevance determination.
"""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.kernels import njit
from ionweave.latent.model import Factors
from ionweave.metaproteins.sampler.cells import Cells, Singles, raise_expected
from ionweave.metaproteins.sampler.structure import Structure

PRECISION_SHAPE, PRECISION_RATE = 1.1, 0.001
RATE_SHAPE, RATE_RATE = 4.0, 2.0
ACTIVE_PRECISION = 1e3  # a factor counts as found below this


def update_factors(factors: Factors, cells: Cells, structure: Structure, rng: Generator) -> None:
    if not len(factors.score):
        return
    fixed = len(structure.design)
    update_factor_loadings(factors, cells, rng)
    if len(factors.score) > fixed and structure.scores is None:
        update_factor_scores(factors, cells, fixed, rng)
        if structure.laplace:
            update_score_variances(factors, fixed, rng)
    update_factor_precisions(factors, fixed, rng)


def update_factor_loadings(factors: Factors, cells: Cells, rng: Generator) -> None:
    score = factors.score.astype(np.float32)
    gram, gradient = cells.precision @ _pair_products(score).T, cells.gradient @ score.T
    prior_precision = np.broadcast_to(factors.precision, factors.loading.shape)
    raise_expected(cells, _draw_coordinates(factors.loading, gram, gradient, prior_precision, rng) @ score)


def update_factor_scores(factors: Factors, cells: Cells, fixed: int, rng: Generator) -> None:
    loading, score = (
        np.ascontiguousarray(factors.loading.T[fixed:], np.float32),
        factors.score[fixed:].T.copy(),
    )
    gram, gradient = cells.precision.T @ _pair_products(loading).T, cells.gradient.T @ loading.T
    prior_precision = np.broadcast_to(1 / factors.score_variance[fixed:].T.copy(), score.shape)
    raise_expected(cells, loading.T @ _draw_coordinates(score, gram, gradient, prior_precision, rng).T)
    factors.score[fixed:] = score.T


def update_score_variances(factors: Factors, fixed: int, rng: Generator) -> None:
    size, rate = np.maximum(np.abs(factors.score[fixed:]), 1e-8), factors.rate[0]
    factors.score_variance[fixed:] = variance = 1 / rng.wald(np.sqrt(rate) / size, rate)
    factors.rate[0] = rng.gamma(RATE_SHAPE + variance.size, 1 / (RATE_RATE + variance.sum() / 2))


def update_factor_precisions(factors: Factors, fixed: int, rng: Generator) -> None:
    squares = np.einsum("ij,ij->j", factors.loading, factors.loading)[fixed:]
    factors.precision[fixed:] = rng.gamma(
        PRECISION_SHAPE + len(factors.loading) / 2, 1 / (PRECISION_RATE + squares / 2)
    )


@njit(cache=True)
def _pair_products(rows: Singles) -> Singles:
    """Row j times row l, for each l ≥ j. Weighted and summed, they are the triangle of a Gram matrix."""
    products, index = np.empty((len(rows) * (len(rows) + 1) // 2, rows.shape[1]), np.float32), 0
    for j in range(len(rows)):
        for other in range(j, len(rows)):
            for n in range(rows.shape[1]):
                products[index, n] = rows[j, n] * rows[other, n]
            index += 1
    return products


@njit(cache=True, error_model="numpy")
def _draw_coordinates(
    values: Floats, gram: Singles, gradient: Singles, prior_precision: Floats, rng: Generator
) -> Singles:
    """Draw each row's values in turn from their Gaussian conditionals, and return the changes."""
    change, size = np.empty(values.shape, np.float32), values.shape[1]
    for i in range(len(values)):
        index = 0
        for j in range(size):
            variance = 1 / (gram[i, index] + prior_precision[i, j])
            step = variance * (gradient[i, j] - prior_precision[i, j] * values[i, j])
            change[i, j] = single = np.float32(step + np.sqrt(variance) * rng.standard_normal())
            values[i, j] += single
            for later in range(1, size - j):
                gradient[i, j + later] -= gram[i, index + later] * single
            index += size - j
    return change
