"""Empirical Bayes for any tool's fold changes, in the manner of ashr: what shrinkage alone gains.

Each contrast has its own prior: a point mass at zero, and uniforms from zero to each of many sizes. Rises and
falls have separate weights, as in a spike-in most changes go one way.
"""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, softmax

from ionweave.data.arrays import Floats
from ionweave.differential.stage import Settings

NULL_COUNT = 9.0  # proteins' worth of weight that the point mass has beforehand
SIZE_STEP = np.sqrt(2)
BISECTIONS = 30
ROUNDS = 200


def shrink_contrasts(calls: pd.DataFrame) -> pd.DataFrame:
    """Replace the estimates, 95% intervals and q-values of a moderated t-test by the posterior's."""
    shrunk = []
    for _, pair in calls.groupby(["condition", "reference"]):
        # The normal likelihood that has the t-test's interval.
        se = (pair["upper"] - pair["lower"]).to_numpy() / (2 * stats.norm.ppf(0.975))
        shrunk.append(pair.assign(**_posterior(pair["log2fc"].to_numpy()[:, None], se[:, None])))
    return pd.concat(shrunk)


def _posterior(estimate: Floats, se: Floats) -> dict[str, Floats]:
    """The arguments are columns. The estimate returned is the median, which has the least absolute error."""
    largest = 2 * np.abs(estimate).max()
    sizes = largest / SIZE_STEP ** np.arange(np.log(10 * largest / se.min()) / np.log(SIZE_STEP))
    low, high = np.append(-sizes, 0 * sizes), np.append(0 * sizes, sizes)

    def mass_below(value: Floats) -> Floats:
        start, stop = (low - estimate) / se, (np.clip(value, low, high) - estimate) / se
        return np.where(start > 0, ndtr(-start) - ndtr(-stop), ndtr(stop) - ndtr(start)) + 1e-300

    mass = mass_below(high)
    log_likelihood = np.hstack([stats.norm.logpdf(0, estimate, se), np.log(mass / (high - low))])
    pseudocounts = np.append(NULL_COUNT, np.full(len(low), 1 / len(low)))
    null, weight = np.hsplit(_memberships(log_likelihood, pseudocounts), [1])

    def below(value: Floats) -> Floats:
        return null * (value >= 0) + (weight * mass_below(value) / mass).sum(axis=1, keepdims=True)

    def quantile(probability: float) -> Floats:
        under, over = np.full(se.shape, -largest), np.full(se.shape, largest)
        for _ in range(BISECTIONS):
            middle = (under + over) / 2
            under, over = np.where(below(middle) < probability, [middle, over], [under, middle])
        return np.where((under < 0) & (over >= 0), 0.0, over).ravel()

    least = np.full(se.shape, Settings().min_change)  # as in Ionweave, or any slight bias would make calls
    error = np.minimum(below(least), 1 - below(-least)).clip(0, 1).ravel()
    return {
        "log2fc": quantile(0.5),
        "lower": quantile(0.025),
        "upper": quantile(0.975),
        "q_value": pd.Series(error).sort_values().expanding().mean().sort_index().to_numpy(),
    }


def _memberships(log_likelihood: Floats, pseudocounts: Floats) -> Floats:
    """Proteins × components of posterior probability, under weights that are fitted by EM."""
    likelihood, counts = softmax(log_likelihood, axis=1), pseudocounts
    for _ in range(ROUNDS):
        counts = pseudocounts + counts * (likelihood.T @ (1 / (likelihood @ counts)))
    return likelihood * counts / (likelihood @ counts)[:, None]
