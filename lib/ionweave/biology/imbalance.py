"""How unevenly the factors fall on the conditions, by a regression across proteins.

    effect[protein] = loadings[protein] @ imbalance + true change + noise

Chance gives each factor's imbalance a known normal prior. The true changes follow a learned scale mixture, so
that the proteins which changed count for little. The work is done along the axes of the prior, where the
coordinates of the effect are independent.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from ionweave.biology.effects import Floats
from ionweave.biology.factors import Loadings
from ionweave.biology.mixtures import responsibilities
from ionweave.biology.variation import Variation

CHANGE_SDS = np.array([0.04, 0.15, 0.4, 1.0, 2.5])
ROUNDS = 20
CENTRE_SD = 1.0
PSEUDOCOUNT = 0.1
# The variances of an imbalance that the conditions cause, in units of chance's.
REAL_VARIANCES = np.array([3.0, 10.0, 30.0])
ODDS_AT_LARGE, ODDS_OWN = 1 / 3, 1 / 8  # prior odds against chance; see probability_of_chance
TINY = 1e-12


class Imbalance(NamedTuple):
    axes: Floats  # coordinates × axes
    chance: Floats  # per axis: the prior variance
    mean: Floats  # axes × factors
    covariance: Floats  # axes × factors × factors


def fit_imbalance(variation: Variation, loadings: Loadings, chance: Floats, recentre: bool) -> Imbalance:
    """EM. With `recentre`, a shift of all proteins alike is fitted too, and is not laid to the factors."""
    prior, axes = np.linalg.eigh(chance)
    effect, count = (variation.effect @ axes).T, loadings.mean.shape[1]
    columns = np.column_stack([loadings.mean, recentre / variation.size])
    ridge = np.array([np.diag([*[1 / each] * count, CENTRE_SD**-2]) for each in prior])
    change = (CHANGE_SDS[:, None] / variation.size) ** 2
    weights = np.ones(len(CHANGE_SDS))
    mean, covariance = np.zeros((len(prior), count + 1)), np.linalg.inv(ridge)
    for _ in range(ROUNDS):
        # The doubt about a protein's loadings is noise in this regression, in proportion to the imbalance.
        square = (mean**2 + np.diagonal(covariance, axis1=1, axis2=2))[:, :count]
        variance = change[:, None] + prior[:, None] * loadings.noise + square @ loadings.variance.T
        miss = (effect - mean @ columns.T) ** 2
        belief = responsibilities(-(miss / variance + np.log(variance)).sum(axis=1).T / 2, weights)
        weights = belief.sum(axis=0) + PSEUDOCOUNT
        precision = (belief.T[:, None] / variance).sum(axis=0)
        covariance = np.linalg.inv((columns.T * precision[:, None]) @ columns + ridge)
        mean = np.matvec(covariance, (precision * effect) @ columns)
    return Imbalance(axes, prior, mean[:, :count], covariance[:, :count, :count])


def correction_covariance(imbalance: Imbalance, loadings: Loadings) -> Floats:
    """The covariance that the error of the imbalance adds to each protein's effect."""
    variance = np.vecdot(loadings.mean @ imbalance.covariance, loadings.mean).T
    variance += loadings.variance @ np.diagonal(imbalance.covariance, axis1=1, axis2=2).T
    return (imbalance.axes * variance[:, None]) @ imbalance.axes.T


def probability_of_chance(imbalance: Imbalance, loadings: Floats) -> Floats:
    """Per protein: the probability that its correction is chance, and not the work of the conditions.

    Chance has two rivals: the conditions move the factors at large, or only the blend of them that this
    protein follows.
    """
    whitened = imbalance.mean / np.sqrt(imbalance.chance)[:, None]
    # Under chance this is the covariance of `whitened`: the share of the prior's that the proteins resolve.
    resolved = np.eye(loadings.shape[1]) - imbalance.covariance / imbalance.chance[:, None, None]
    values, axes = np.linalg.eigh(resolved)
    at_large = _log_bayes_factor(np.vecmat(whitened, axes).ravel(), values.ravel())
    blend = loadings / (np.linalg.norm(loadings, axis=1, keepdims=True) + TINY)
    own = _log_bayes_factor(blend @ whitened.T, np.vecdot(blend @ resolved, blend).T)
    return expit(-np.logaddexp(np.log(ODDS_AT_LARGE) + at_large, np.log(ODDS_OWN) + own))


def _log_bayes_factor(estimate: Floats, resolved: Floats) -> Floats:
    """Of a real imbalance against chance, from independent estimates along the last axis."""
    wider = 1 + resolved[..., None] * REAL_VARIANCES
    square = (estimate**2 / np.maximum(resolved, TINY))[..., None]
    each = (square * (1 - 1 / wider) - np.log(wider)).sum(axis=-2) / 2
    return logsumexp(each, axis=-1) - np.log(len(REAL_VARIANCES))
