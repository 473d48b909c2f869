"""Mixture weights learned across proteins."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDS = 200
UNSEEN_COUNT = 0.005  # of a variance that no protein shows; more would explain away a lone large change
BORROWED_COUNT = 10.0  # how many proteins' worth of weight a stratum takes from all proteins


def fit_weights(log_likelihood: Floats, pseudocounts: Floats) -> Floats:
    """EM for the weights of fixed components, from proteins × components of log likelihood."""
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    weights = pseudocounts / pseudocounts.sum()
    for _ in range(ROUNDS):
        weights = weights * ((1 / (likelihood @ weights)) @ likelihood) + pseudocounts
        weights /= weights.sum()
    return weights


def fit_weights_by_stratum(log_likelihood: Floats, stratum: NDArray[np.int64], strata: int) -> Floats:
    """Strata × components of weights. A small stratum stays near the weights of all proteins."""
    components = log_likelihood.shape[1]
    common = fit_weights(log_likelihood, np.full(components, UNSEEN_COUNT))
    return np.array(
        [fit_weights(log_likelihood[stratum == s], BORROWED_COUNT * common) for s in range(strata)]
    )


def responsibilities(log_likelihood: Floats, weights: Floats) -> Floats:
    """Each protein's posterior probabilities of the components."""
    joint = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True)) * weights
    return joint / joint.sum(axis=1, keepdims=True)
