"""What a group of shared peptides says of each of its proteins, given that it shows the sum of their amounts.

    group[n] = offset[batch of n] + log2 Σ_k share[k] · 2^profile[k, n] + error

The pilot gives a Gaussian belief about each cell of the group and of the unique peptides' profiles. For given
shares the cells are fitted by Gauss-Newton. Each protein's share is integrated out on a grid, with the others
in their best proportions. Dividing the result by the pilot's belief leaves a Gaussian reading of each cell,
as for a site in expectation propagation.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ionweave.data.arrays import Floats
from ionweave.latent.block import TAIL_DF
from ionweave.quantify.shared.pilot import Pilot, centred

LOG_ODDS = np.linspace(-7.0, 7.0, 29)  # log2, of one protein's share against all the others'
LOG_ODDS_SD = 4.0
NEWTON_STEPS = 5
LEAST_GAIN = 0.05  # the share that a reading must add to its cell's precision


class Parts(NamedTuple):
    """Proteins × runs. `value` and `variance` are NaN where the group says nothing."""

    value: Floats
    variance: Floats
    ions: Floats  # the group's observed ions, each counted by the protein's part of its intensity


class _Fit(NamedTuple):
    log_likelihood: Floats  # per trial of the shares
    mean: Floats  # trials × proteins × runs
    variance: Floats
    part: Floats


def split_sum(group: Pilot, unique: Pilot, in_batch: Floats) -> Parts:
    """`group` has one row, and `unique` one for each of two or more proteins."""
    count = len(unique.mean)
    log_share = np.zeros(count)
    mean, variance, part = np.empty((3, *unique.mean.shape))
    # Among more than two proteins, a first round finds the others' proportions.
    for k in [*range(count)] * (1 if count == 2 else 2):
        trials = np.tile(log_share, (len(LOG_ODDS), 1))
        trials[:, k] = np.logaddexp2.reduce(np.delete(log_share, k)) + LOG_ODDS
        fit = _fit_cells(trials, group, unique, in_batch)
        weight = softmax(fit.log_likelihood - (LOG_ODDS / LOG_ODDS_SD) ** 2 / 2)
        log_share = trials[weight.argmax()]
        mean[k], part[k] = weight @ fit.mean[:, k], weight @ fit.part[:, k]
        variance[k] = weight @ (fit.variance[:, k] + (fit.mean[:, k] - mean[k]) ** 2)

    gain = unique.variance / variance - 1
    gain[(gain < LEAST_GAIN) | (group.seen == 0)] = np.nan
    return Parts(mean + (mean - unique.mean) / gain, unique.variance / gain, part * group.seen)


def _fit_cells(log_shares: Floats, group: Pilot, unique: Pilot, in_batch: Floats) -> _Fit:
    """The Laplace approximation for each row of `log_shares`. Outlying runs count as in a Student-t."""
    seen = group.seen > 0
    profile = np.tile(unique.mean, (len(log_shares), 1, 1))
    tail = np.ones(profile[:, 0].shape)
    for _ in range(NEWTON_STEPS):
        amount = np.exp2(profile + log_shares[:, :, None])
        total = amount.sum(axis=1)
        part = amount / total[:, None]
        predicted = np.log2(total) + (part * (unique.mean - profile)).sum(axis=1)
        spread = group.variance + (part**2 * unique.variance).sum(axis=1)
        surprise = seen * centred(group.mean - predicted, seen * tail / spread, in_batch)
        profile = unique.mean + unique.variance * part * (surprise / spread)[:, None]
        tail = (TAIL_DF + 1) / (TAIL_DF + surprise**2 / spread)
    log_likelihood = (seen * ((TAIL_DF + 1) * np.log(tail) - np.log(spread))).sum(axis=1) / 2
    variance = unique.variance - (unique.variance * part) ** 2 * (seen / spread)[:, None]
    return _Fit(log_likelihood, profile, variance, part)
