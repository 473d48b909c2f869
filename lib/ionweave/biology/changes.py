"""The prior on effects, learned across proteins: a mixture of Gaussians with fixed components.

The first component is for no change. Others are for changes of each size in any direction, in a single
condition, and with each sign along each *pattern*: a direction over the conditions that many proteins share,
such as a dose response.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ionweave.biology.effects import Floats, condition_basis, sum_rows
from ionweave.biology.likelihood import Scenarios
from ionweave.biology.mixtures import fit_weights

UNCHANGED_SD = 0.04
FREE_SDS = 0.08 * 1.7 ** np.arange(9)
SINGLE_SDS = np.array([0.4, 1.0, 2.5, 6.0])
PATTERN_SIZES = 0.1 * 1.3 ** np.arange(17)
# A pattern component's SD along and across its pattern, as shares of its size. They bound how far the prior
# can pull one protein's change toward the others'.
ALONG, ACROSS = 0.25, 0.1
MOST_PATTERNS = 4
FEWEST_IN_PATTERN = 5
FEWEST_TO_CENTRE = 50


class ChangePrior(NamedTuple):
    members: Floats  # the number of proteins in each component, its pseudocount included
    pseudocount: Floats
    family: NDArray[np.int64]  # 0 unchanged, 1 free, then one for the single conditions and each pattern
    mean: Floats
    covariance: Floats


def unchanged_centre(effect: Floats, covariance: Floats) -> Floats:
    """The effect that unchanged proteins share, which is what run scaling missed: the mode nearest zero."""
    size = effect.shape[1]
    centre = np.zeros(size)
    if len(effect) < FEWEST_TO_CENTRE:
        return centre
    precision = np.linalg.inv(covariance + UNCHANGED_SD**2 * np.eye(size))
    for _ in range(30):
        pull = np.matvec(precision, effect - centre)
        distance = np.vecdot(effect - centre, pull)
        nearness = np.exp((distance.min() - distance) / (2 * size + 2))
        centre = centre + np.linalg.solve(np.tensordot(nearness, precision, 1), nearness @ pull)
    return centre


def find_patterns(effect: Floats, covariance: Floats) -> Floats:
    """Unit vectors along which the clearly changed proteins crowd, the most crowded first."""
    size = effect.shape[1]
    if size == 1:
        return np.ones((1, 1))
    distance = np.vecdot(effect, np.linalg.solve(covariance, effect[..., None])[..., 0])
    clear = effect[distance > size + 5 * np.sqrt(2 * size)]
    directions = clear / np.linalg.norm(clear, axis=1, keepdims=True)
    patterns: list[Floats] = []
    while len(patterns) < MOST_PATTERNS and len(directions) >= FEWEST_IN_PATTERN:
        starts = directions[:: 1 + len(directions) // 500]
        pattern = starts[np.exp(((starts @ directions.T) ** 2 - 1) / 0.05).sum(axis=1).argmax()]
        for _ in range(10):
            nearness = np.exp(((directions @ pattern) ** 2 - 1) / 0.1)
            pattern = np.linalg.eigh((directions.T * nearness) @ directions)[1][:, -1]
        near = (directions @ pattern) ** 2 >= 0.85
        if near.sum() < FEWEST_IN_PATTERN:
            break
        patterns.append(pattern)
        directions = directions[~near]
    return np.reshape(patterns, (-1, size))


def fit_change_prior(scenarios: Scenarios, patterns: Floats, known: NDArray[np.bool_]) -> ChangePrior:
    """Learn the weights from the proteins in `known`."""
    pseudocount, family, mean, covariance = _components(patterns)
    likelihood = sum_rows(scenarios.protein, joint_density(scenarios, mean, covariance), len(known))[known]
    weights = fit_weights(np.log(likelihood + 1e-300), pseudocount)
    return ChangePrior(weights * (known.sum() + pseudocount.sum()), pseudocount, family, mean, covariance)


def _components(patterns: Floats) -> tuple[np.ndarray, ...]:
    """Pseudocounts, families, means and covariances. The pseudocounts of each kind add up to 1."""
    identity = np.eye(patterns.shape[1])
    zero, unchanged = 0 * identity[0], UNCHANGED_SD**2 * identity
    parts = [(1.0, 0, zero, unchanged)] + [(1 / len(FREE_SDS), 1, zero, sd**2 * identity) for sd in FREE_SDS]
    if len(identity) > 1:
        alone = 2 * condition_basis(len(identity) + 1)  # the effects of raising one condition by 1
        count, sds = 1 / (len(alone) * len(SINGLE_SDS)), SINGLE_SDS
        parts += [(count, 2, zero, unchanged + sd**2 * np.outer(one, one)) for one in alone for sd in sds]
    sizes = np.concatenate([PATTERN_SIZES, -PATTERN_SIZES])
    for family, pattern in enumerate(patterns, start=3):
        shape = ACROSS**2 * identity + (ALONG**2 - ACROSS**2) * np.outer(pattern, pattern)
        parts += [
            (1 / (len(sizes) * len(patterns)), family, size * pattern, size**2 * shape) for size in sizes
        ]
    return tuple(map(np.array, zip(*parts, strict=True)))


def joint_density(scenarios: Scenarios, mean: Floats, covariance: Floats) -> Floats:
    """Scenarios × components: the weighted density of the scenario's effect, up to a factor per protein."""
    density = log_normal_densities(scenarios.effect, scenarios.covariance, mean, covariance)
    density += np.log(scenarios.weight)[:, None]
    _, first, protein = np.unique(scenarios.protein, return_index=True, return_inverse=True)
    density -= np.maximum.reduceat(density.max(axis=1), first)[protein, None]
    return np.exp(density, out=density)


@njit(cache=True, error_model="numpy")
def log_normal_densities(effect: Floats, noise: Floats, mean: Floats, covariance: Floats) -> Floats:
    """log Normal(effect[i]; mean[j], noise[i] + covariance[j]), less its constant, by Cholesky factors."""
    size = effect.shape[1]
    densities, factor, white = np.empty((len(effect), len(mean))), np.empty((size, size)), np.empty(size)
    for i in range(len(effect)):
        for j in range(len(mean)):
            distance, root = 0.0, 1.0
            for a in range(size):
                rest = effect[i, a] - mean[j, a]
                for b in range(a + 1):
                    entry = noise[i, a, b] + covariance[j, a, b]
                    for c in range(b):
                        entry -= factor[a, c] * factor[b, c]
                    if b < a:
                        factor[a, b] = entry / factor[b, b]
                        rest -= factor[a, b] * white[b]
                    else:
                        factor[a, a] = np.sqrt(entry)
                white[a] = rest / factor[a, a]
                distance += white[a] ** 2
                root *= factor[a, a]
            densities[i, j] = -distance / 2 - np.log(root)
    return densities
