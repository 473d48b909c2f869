"""From the posterior of each effect to estimates, intervals and q-values for pairs of conditions."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ionweave.biology.changes import ChangePrior, joint_density
from ionweave.biology.effects import Floats, sum_rows
from ionweave.biology.likelihood import Scenarios

# Ion currents are not quite proportional to amounts, so a measured log ratio is off by a share of its size.
# All ions of a protein err alike, and no replicate can show it.
RATIO_ERROR = 0.1
LEAST_PROBABILITY = 2e-5
BISECTIONS = 18
# A running mean lets many sure calls pay for a hopeless one. This floor on q, as a share of the call's own
# error probability, means that no call at q < 0.05 is more likely wrong than right.
LEAST_Q_SHARE = 0.1


class Posterior(NamedTuple):
    """Contrasts × proteins."""

    median: Floats
    lower: Floats
    upper: Floats
    error: Floats  # the probability that the change is below the least that counts, or has the other sign


def summarise_contrasts(
    scenarios: Scenarios, prior: ChangePrior, contrasts: Floats, min_change: float
) -> Posterior:
    """`contrasts` has a unit vector per row. Works through the proteins in pieces of bounded memory."""
    step = max(4000 // contrasts.shape[1] ** 2, 5)
    cuts = np.searchsorted(scenarios.protein, np.arange(0, scenarios.protein[-1] + 1 + step, step))
    pieces = [Scenarios._make(field[a:b] for field in scenarios) for a, b in pairwise(cuts)]
    parts = [_summarise(piece, prior, contrasts, min_change) for piece in pieces]
    return Posterior(*np.concatenate(parts, axis=2))


def _summarise(scenarios: Scenarios, prior: ChangePrior, contrasts: Floats, min_change: float) -> Floats:
    protein = scenarios.protein - scenarios.protein[0]
    density = joint_density(scenarios, prior.mean, prior.covariance)
    # A protein's own share is taken out of the counts, or a lone outlier would vouch for itself.
    own = sum_rows(protein, density * prior.members, protein[-1] + 1)
    joint = (
        density * np.maximum(prior.members - own / own.sum(axis=1, keepdims=True), prior.pseudocount)[protein]
    )
    joint /= np.bincount(protein, joint.sum(axis=1))[protein, None]
    matters = joint > LEAST_PROBABILITY
    matters[:, 0] = True  # the unchanged component, however unlikely: it ranks the surest calls
    row, part = np.nonzero(matters)
    protein, weight = protein[row], joint[row, part]
    weight /= np.bincount(protein, weight)[protein]

    noise = scenarios.covariance[row]
    gain = np.linalg.solve(noise + prior.covariance[part], prior.covariance[part]).mT
    means = contrasts @ (prior.mean[part] + np.matvec(gain, scenarios.effect[row] - prior.mean[part])).T
    variances = np.vecdot(contrasts @ (gain @ noise), contrasts).T + (RATIO_ERROR * means) ** 2
    mixtures = zip(means, np.sqrt(variances), strict=True)
    return np.stack([_describe(protein, weight, mean, sd, min_change) for mean, sd in mixtures], axis=1)


def _describe(
    protein: NDArray[np.int64], weight: Floats, mean: Floats, sd: Floats, min_change: float
) -> Floats:
    """The fields of Posterior for one contrast, whose posterior is a mixture of normals per protein."""
    first = np.unique(protein, return_index=True)[1]

    def below(value: Floats | float) -> Floats:
        return np.add.reduceat(weight * ndtr((value - mean) / sd), first)

    def quantile(probability: float) -> Floats:
        low, high = np.minimum.reduceat(mean - 2 * sd, first), np.maximum.reduceat(mean + 2 * sd, first)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            short = below(middle[protein]) < probability
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2

    above = np.add.reduceat(weight * ndtr((mean + min_change) / sd), first)
    return np.stack([quantile(0.5), quantile(0.025), quantile(0.975), np.minimum(below(min_change), above)])


def q_values(error: Floats) -> Floats:
    """The expected share of errors among the calls at least as sure as each. Ties get one value."""
    ascending = np.sort(error)
    running = np.cumsum(ascending) / np.arange(1, len(error) + 1)
    return np.maximum(running[np.searchsorted(ascending, error, side="right") - 1], LEAST_Q_SHARE * error)
