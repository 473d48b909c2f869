"""Hidden factors: variation that features share, and that chance deals unevenly to the groups.

The factors are principal components of the residuals, so they say nothing of their own *imbalance* between
the groups. That shows as effects that follow the features' loadings, and is found by robust regression
(Wang et al. 2017). But a real change can follow the loadings too. So the imbalance is modelled as

    imbalance = chance + real,    chance ~ Normal(0, known from the design),    real ~ Normal(0, learned)

and only the posterior mean of its chance part is taken out. The doubt about that part stays in the errors.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from ionweave.chunks import by_rows
from ionweave.data.arrays import Floats
from ionweave.differential.fit import Fit
from ionweave.differential.test import UNKNOWN_VARIANCE
from ionweave.latent.resemblance import directions

DF_PER_FACTOR = 7
MOST_FACTORS = 20
FEWEST_FEATURES = 50
OUTLIER = 2.0  # SDs from the regression, at which a changed feature has lost most of its say


def find_factors(residuals: Floats, matrix: Floats, run_variance: Floats, samples: int) -> Floats:
    """Runs × factors: the components that stand above the Marchenko-Pastur edge of the noise.

    `residuals` are standardised. The factors are scaled by their strength, to a total variance of 1.
    """
    df = len(matrix) - np.linalg.matrix_rank(matrix)
    most = min(
        max(df + samples - len(matrix), 0) // DF_PER_FACTOR, MOST_FACTORS, len(residuals) // DF_PER_FACTOR
    )
    if not most or len(residuals) < FEWEST_FEATURES:
        return np.empty((len(matrix), 0))
    scaled = matrix / np.sqrt(run_variance)[:, None]
    residuals = residuals - residuals @ scaled @ np.linalg.pinv(scaled)
    variance, runs = _leading_components(residuals, most)
    noise = (np.vdot(residuals, residuals) - np.cumsum(variance)) / (df - 1 - np.arange(most))
    edge = (1 + (np.sqrt(df) + 1) / np.sqrt(len(residuals))) ** 2  # the 1 allows for its scatter
    count = int(np.cumprod(variance > noise * edge).sum())
    strength = variance[:count] - noise[count - 1]
    return (runs[:count] * np.sqrt(run_variance)).T * np.sqrt(df * strength / strength.sum())


def _leading_components(rows: Floats, count: int) -> tuple[Floats, Floats]:
    """Squared singular values, and the right vectors. The smaller Gram matrix gives them far sooner."""
    tall = len(rows) >= rows.shape[1]
    gram = rows.T @ rows if tall else rows @ rows.T
    squares, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    return squares[::-1], (vectors.T if tall else directions(vectors.T @ rows))[::-1]


def adjust_for_factors(
    without: Fit, fit: Fit, factors: Floats, well_seen: NDArray[np.bool_], terms: list[Floats], whole: bool
) -> Fit:
    """`fit` has the loadings after its coefficients. A term is given by its weights.

    With `whole`, none of the imbalance is taken as real.
    """
    size, spread = without.coefficients.shape[1], factors.var(axis=0)
    effect, loadings = np.hsplit(fit.coefficients, [size])
    variance = np.diagonal(fit.covariance + UNKNOWN_VARIANCE * fit.unknown, axis1=1, axis2=2)
    imbalance = np.array(
        [
            _robust_slopes(effect[well_seen, j], loadings[well_seen], variance[well_seen, j])
            for j in range(size)
        ]
    )
    chance = _unit_covariance(without, well_seen)
    real = np.ones((size, 1))
    for weights in terms:
        turned = weights @ imbalance
        squares = turned * np.linalg.solve(weights @ chance @ weights.T, turned) / spread
        real[weights.any(axis=0)] = 0 if whole else _real_share(squares.sum(), turned.size)

    taken_out = np.hstack([np.eye(size), (real - 1) * imbalance])
    doubt = ((loadings**2 + variance[:, size:]) @ spread)[:, None, None] * chance * np.sqrt(real * real.T)
    slopes = taken_out @ fit.slopes @ taken_out.T
    slopes[:, -1] += doubt
    return fit._replace(
        coefficients=fit.coefficients @ taken_out.T,
        covariance=taken_out @ fit.covariance @ taken_out.T + doubt,
        unknown=without.unknown,
        slopes=slopes,
    )


def _unit_covariance(fit: Fit, well_seen: NDArray[np.bool_]) -> Floats:
    """Of the coefficients of a feature with variance 1 and no gaps, as the best-measured ones show it."""
    weight = by_rows(lambda chunk: chunk.mean(axis=1), fit.weights)
    evenness = weight * fit.variances.sum(axis=1) * well_seen
    best = np.argsort(-evenness)[: FEWEST_FEATURES // 2]
    return (fit.covariance[best] * weight[best, None, None]).mean(axis=0)


def _robust_slopes(effect: Floats, loadings: Floats, variance: Floats) -> Floats:
    columns, weight = np.column_stack([loadings, np.ones(len(effect))]), 1 / variance
    for _ in range(20):
        line = np.linalg.lstsq((columns.T * weight) @ columns, (columns.T * weight) @ effect)[0]
        weight = 1 / variance / (1 + (effect - columns @ line) ** 2 / variance / OUTLIER**2) ** 2
    return line[:-1]


def _real_share(squares: float, count: int) -> float:
    """The posterior mean, under a uniform prior, of the real part's share in the imbalance's variance."""
    share = np.linspace(0.0025, 0.9975, 200)
    log_likelihood = (count * np.log(1 - share) - squares * (1 - share)) / 2
    return float(np.average(share, weights=np.exp(log_likelihood - log_likelihood.max())))
