"""What a batch does to whole proteins, found without any outcome."""

import numpy as np
from scipy.special import logsumexp, softmax

from ionweave.data.arrays import Floats, Integers
from ionweave.prediction.model import Calibration
from ionweave.prediction.samples import group_means

RATIOS = np.array([0, 0.03, 0.1, 0.3, 1, 3, 10, 100])  # of the variance between batches to that within
MEDIAN_SQUARE = 0.455  # of a standard normal
CHANCE = 1.5  # times what sampling gives on average, since some samples stand out in many proteins at once
LEAST_RATIO = 0.01
SHARES = np.linspace(0, 1, 11)  # of the second class, in a new batch
USUAL_MIX = 0.8  # the prior probability that a batch has its study's share


def centre_batches(profiles: Floats, batch: Integers) -> Floats:
    """Take out each protein's batch means, as far as they exceed chance. `profiles` is runs × proteins."""
    sizes, means = np.bincount(batch)[:, None], group_means(profiles, batch)
    if len(sizes) in (1, len(batch)):
        return profiles
    within = ((profiles - means[batch]) ** 2).sum(axis=0) + 1e-12
    log_likelihood = np.empty((len(RATIOS), profiles.shape[1]))
    effects = np.empty((len(RATIOS), *means.shape))
    for k, ratio in enumerate(RATIOS):
        precision = sizes / (1 + ratio * sizes)
        apart = means - (precision * means).sum(axis=0) / precision.sum()
        squares = within + (precision * apart**2).sum(axis=0)
        log_likelihood[k] = (
            np.log(precision).sum() - np.log(precision.sum()) - (len(batch) - 1) * np.log(squares)
        )
        effects[k] = ratio * precision * apart
    posterior = np.ones_like(log_likelihood)
    for _ in range(30):
        posterior = softmax(log_likelihood / 2 + np.log(posterior.mean(axis=1, keepdims=True) + 1e-6), axis=0)
    return profiles - np.einsum("rp,rbp->bp", posterior, effects)[batch]


def technical_ratios(means: Floats, sizes: Integers) -> Floats:
    """Per new batch: the variance by which its proteins lie off the training study's, beyond chance.

    `means` is batches × proteins, in training SDs. A median, as some proteins follow the outcome.
    """
    return np.maximum(np.median(means**2, axis=1) / MEDIAN_SQUARE - CHANCE / sizes, LEAST_RATIO)


def score_shifts(scores: list[Floats], prior_sd: Floats, calibration: Calibration) -> tuple[Floats, Floats]:
    """The posterior mean and variance of what each new batch adds to its samples' scores.

    High scores may be the batch's doing, or it may hold one class alone. So the share of each class is
    unknown too, and the shift goes only as far as the other proteins make likely (`prior_sd`), or as the
    scores demand by lying where neither class does.
    """
    grids, tables = [], []
    for each, sd in zip(scores, prior_sd, strict=True):
        reach = np.sqrt(calibration.variance) * np.linspace(-4, 4, 81)
        middle, apart = each.mean() - np.mean(calibration.means), np.ptp(calibration.means)
        grid = np.unique(
            np.r_[sd * np.linspace(-5, 5, 81), middle + reach + apart * np.linspace(-0.5, 0.5, 81)]
        )
        # Student's t, since a batch can move many proteins together.
        log_prior = np.log(np.gradient(grid)) - 2.5 * np.log1p((grid / sd) ** 2 / 4)
        densities = -(((each - grid[:, None])[..., None] - calibration.means) ** 2) / (
            2 * calibration.variance
        )
        table = [logsumexp(densities, axis=2, b=[1 - share, share]).sum(axis=1) for share in SHARES]
        grids.append(grid)
        tables.append(np.array(table) + log_prior)
    own = softmax([logsumexp(table, axis=1) for table in tables], axis=1)  # batches × shares
    votes = np.log(USUAL_MIX * own + (1 - USUAL_MIX) / len(SHARES))
    moments = []
    for grid, table, vote in zip(grids, tables, votes, strict=True):
        share_prior = USUAL_MIX * softmax(votes.sum(axis=0) - vote) + (1 - USUAL_MIX) / len(SHARES)
        posterior = softmax(table + np.log(share_prior)[:, None]).sum(axis=0)
        mean = posterior @ grid
        moments.append((mean, posterior @ (grid - mean) ** 2))
    return np.array(moments)[:, 0], np.array(moments)[:, 1]
