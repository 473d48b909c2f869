"""The effect that unchanged features share, which is what the scaling of runs missed."""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.differential.fit import Fit
from ionweave.differential.test import Test, wald_test

FEWEST_FEATURES = 50
LEAST_WIDTH = 0.04  # log2; without it the most precise features would decide alone
# log2. Scaling has already put a mode of the ions at zero. If the features' nearest mode is further off than
# this, the study has no constant group, and that mode is a group of changed features.
FARTHEST = 1.0


def recentre(fit: Fit, terms: list[Floats]) -> Fit:
    """Move the mode of each term's effects to zero. A term is given by its weights."""
    coefficients = fit.coefficients
    for weights in terms:
        weights = weights / np.abs(weights).max(axis=1, keepdims=True)
        coefficients = coefficients - np.linalg.pinv(weights) @ _mode(wald_test(fit, weights))
    return fit._replace(coefficients=coefficients)


def _mode(test: Test) -> Floats:
    """By mean shift from zero, with each feature's error as its kernel."""
    size = test.effect.shape[1]
    centre = np.zeros(size)
    if (complete := test.rank == size).sum() < FEWEST_FEATURES:
        return centre
    effect, precision = (
        test.effect[complete],
        np.linalg.inv(test.covariance[complete] + LEAST_WIDTH**2 * np.eye(size)),
    )
    for _ in range(30):
        pull = np.matvec(precision, effect - centre)
        distance = np.vecdot(effect - centre, pull)
        nearness = np.exp((distance.min() - distance) / (2 * size + 2))
        centre = centre + np.linalg.solve(np.tensordot(nearness, precision, 1), nearness @ pull)
    return centre * (np.abs(centre).max() <= FARTHEST)
