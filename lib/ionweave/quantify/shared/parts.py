"""What a group of shared peptides says of the profile of each of its proteins.

    group[n] = offset[batch of n] + log2 Σ_k 2^(share[k] + profile[k, n]) + error

This is the model of `sums.py`, with a pilot fit of each protein's unique peptides as its profile's prior.
The shares are unknown. Each protein's share against the rest of the group is integrated out on a grid, so the
group speaks for a protein only as far as the runs show that it follows that protein.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ionweave.data.arrays import Floats, Integers
from ionweave.latent.block import ION_DF, PROFILE_SDS, TAIL_DF
from ionweave.latent.mode import centred
from ionweave.quantify.shared.pilot import Pilot
from ionweave.quantify.shared.sums import Edges, Normal, Reading, solve_sums

LOG_ODDS = np.linspace(-8.0, 8.0, 25)  # log2, of one protein's share against the rest's
LOG_ODDS_SD = 4.0
ROUNDS = 6
PASSES = 2  # among more than two proteins, to find the proportions within the rest
CELLS_AT_ONCE = 25_000  # they stay in the processor's cache
# A reading must add this share to its cell's precision, and be sharper than the sampler's prior. A vaguer one
# is mostly the error of the linear approximation.
LEAST_GAIN = 0.05


class Parts(NamedTuple):
    """Edges × runs. `value` and `variance` are NaN where the group says nothing of the protein."""

    value: Floats
    variance: Floats
    part: Floats  # the protein's, of the group's intensity


def split_sums(groups: Pilot, group: Integers, unique: Normal, in_batch: Floats) -> Parts:
    """An edge joins a row of `groups` and a protein, whose profile is the edge's row of `unique`.

    `group` is sorted, and each has two edges or more.
    """
    edges = Edges(group, np.arange(len(group)))
    share, mean, variance, part = np.ones((len(group), 1)), *np.empty((3, *unique.mean.shape))
    step = max(CELLS_AT_ONCE // (len(LOG_ODDS) * len(in_batch)), 1)
    for chosen in [np.flatnonzero(edges.degree[group] > 2)] * PASSES + [np.arange(len(group))]:
        rest = _rest(edges, unique, share)
        for start in range(0, len(chosen), step):
            some = chosen[start : start + step]
            pairs = Normal(
                *(np.stack([ours[some], theirs[some]], 1) for ours, theirs in zip(unique, rest, strict=True))
            )
            mean[some], variance[some], part[some] = _against_rest(groups.take(group[some]), pairs, in_batch)
            share[some, 0] = part[some].mean(axis=1)

    gain = unique.variance / variance - 1
    gain[gain < np.maximum(LEAST_GAIN, unique.variance / PROFILE_SDS[0] ** 2)] = np.nan
    return Parts(
        mean + (mean - unique.mean) / gain, unique.variance / gain, part / edges.by_group(part)[group]
    )


def _rest(edges: Edges, unique: Normal, share: Floats) -> Normal:
    """Per edge: the summed profile of the group's other proteins."""

    def others(values: Floats) -> Floats:
        # A protein may outweigh the others so far that the difference is lost to rounding.
        return np.maximum(edges.by_group(values)[edges.group] - values, 1e-12 * values)

    amount = share * np.exp2(unique.mean)
    total = others(amount)
    return Normal(np.log2(total / others(share)), others(amount**2 * unique.variance) / total**2)


def _against_rest(groups: Pilot, pairs: Normal, in_batch: Floats) -> tuple[Floats, Floats, Floats]:
    """The posterior of the first of each pair (pairs × 2 × runs), and its part of the sum."""
    count, runs = groups.value.shape
    shape, shift = (count, len(LOG_ODDS), runs), np.outer([1, 0], LOG_ODDS)[:, :, None]
    known = (groups.seen @ in_batch @ in_batch.T > 0)[:, None]
    value, error_variance = groups.value[:, None], groups.error_variance[:, None]
    tail, log_likelihood = np.ones(shape), np.empty(shape[:2])

    def read(predicted: Normal) -> Reading:
        """Fits the offsets too, and a factor on the noise. A run that stands out counts as in a Student-t."""
        expected, spread = predicted.mean.reshape(shape), predicted.variance.reshape(shape) + error_variance
        surprise = known * centred(value - expected, known * tail / spread, in_batch)
        square = surprise**2 / spread
        # Without the factor, a group that no share explains would go to the protein that is least well known.
        factor = (ION_DF + (tail * square).sum(axis=2)) / (ION_DF + known.sum(axis=2))
        tail[:] = (TAIL_DF + 1) / (TAIL_DF + square / factor[:, :, None])
        cells = known * ((TAIL_DF + 1) * np.log(tail) - np.log(spread * factor[:, :, None]))
        log_likelihood[:] = (cells.sum(axis=2) - ION_DF * (np.log(factor) + 1 / factor)) / 2
        precision = np.broadcast_to(known / error_variance, shape)
        return Reading(precision.reshape(count, -1), (precision * (expected + surprise)).reshape(count, -1))

    prior = Normal(
        (pairs.mean[:, :, None] + shift).reshape(2 * count, -1),
        np.tile(pairs.variance, len(LOG_ODDS)).reshape(2 * count, -1),
    )
    edges = Edges(np.arange(2 * count) // 2, np.arange(2 * count))
    solution = solve_sums(edges, prior, read, prior.mean, ROUNDS)
    means, variances, parts = (each[::2].reshape(shape) for each in (*solution.amount, solution.part))
    means = means - shift[0]
    weight = softmax(log_likelihood - (LOG_ODDS / LOG_ODDS_SD) ** 2 / 2, axis=1)
    mean = np.vecmat(weight, means)
    return mean, np.vecmat(weight, variances + (means - mean[:, None]) ** 2), np.vecmat(weight, parts)
