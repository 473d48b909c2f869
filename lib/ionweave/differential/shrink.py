"""Shrinkage of the effects, under a prior that is learned across features.

The prior is a mixture with fixed components, as in ash (Stephens 2017) and mash (Urbut et al. 2019). Only
its weights are fitted. A component is Normal(mean, variance · I + direction direction′), and stands for

- no change;
- a change of some size in any direction, or in one condition alone;
- a change like that of a clearly changed feature, as the members of a complex or of a spike-in have.

A feature's error is a Student-t. The components are given the same tails, which makes each posterior one too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ionweave.data.arrays import Floats, Integers
from ionweave.differential.test import Test
from ionweave.kernels import njit
from ionweave.mcmc.tabulated import REACH, probit

UNCHANGED_SD = 0.02
SIZES = 0.08 * 1.7 ** np.arange(9)
# Features' worth of prior weight on SIZES. Noise can hide that many changes, and the likeliest weights then
# hold none.
HIDDEN_CHANGES = 10.0
CLEAR = 0.01  # the p-value of a feature that may serve as an exemplar
MOST_EXEMPLARS = 60
LIKENESS = (0.04, 0.2)  # SDs around an exemplar, as shares of its size
EXEMPLAR_COST = 3.0  # in features; chance brings about as many together
ROUNDS = 100
CHUNK = 500_000  # features × components × dimensions at a time


class Posterior(NamedTuple):
    """Of one contrast, per feature."""

    median: Floats
    lower: Floats
    upper: Floats
    wrong_sign: Floats  # the probability that there is no change, or one of the other sign
    error: Floats  # the same, or a change below the least that counts


class _Prior(NamedTuple):
    """The first component is that of no change."""

    mean: Floats
    variance: Floats
    direction: Floats
    pseudocount: Floats
    cost: Floats


class _Joint(NamedTuple):
    """Features × components, in the axes along which each feature's errors are independent."""

    log_density: Floats
    axes: Floats
    mean: Floats  # of the posterior, whose covariance is scale · (diag(variance) + direction direction′)
    variance: Floats
    direction: Floats
    scale: Floats


def shrink(test: Test, contrasts: Floats, min_change: float, singles: Floats) -> list[Posterior]:
    """`contrasts` are weights on the effects. `singles` are the effects of raising one condition by 1."""
    prior = _components(test, singles)
    size = max(CHUNK // prior.mean.size, 1)
    chunks = [slice(first, first + size) for first in range(0, len(test.f), size)]
    log_density = np.vstack([_join(test.take(rows), prior).log_density for rows in chunks])
    density = np.exp(log_density - log_density.max(axis=1, keepdims=True)) + 1e-300
    members = _fit_members(density[test.rank > 0], prior)

    kept = members > 0
    prior, density, members = _Prior(*(field[kept] for field in prior)), density[:, kept], members[kept]
    # A feature's own share is taken out of the counts, or a lone outlier would vouch for itself.
    weight = _normalised(density * np.maximum(members - _normalised(density * members), prior.pseudocount))
    odds = min(members[1:].sum() / members[0], 1)
    parts = [_summarise(test.take(rows), prior, weight[rows], odds, contrasts, min_change) for rows in chunks]
    return [Posterior(*each) for each in np.concatenate(parts, axis=2)]


def _components(test: Test, singles: Floats) -> _Prior:
    zero = np.zeros(test.effect.shape[1])
    clear = test.effect[(test.p_value < CLEAR) & (test.rank == len(zero))]
    evenly = np.linspace(0, len(clear) - 1, min(len(clear), MOST_EXEMPLARS)).astype(int)
    exemplars = clear[np.argsort(clear[:, 0], kind="stable")[evenly]]
    alone = [size * one for one in singles for size in SIZES[2::2]]
    parts = [
        (zero, UNCHANGED_SD**2, zero, 1.0, 0.0),
        *((zero, size**2, zero, HIDDEN_CHANGES / len(SIZES), 0.0) for size in SIZES),
        *((zero, UNCHANGED_SD**2, direction, 1 / len(alone), 0.0) for direction in alone),
        *(
            (mean, like**2 * np.mean(mean**2), zero, 0.0, EXEMPLAR_COST)
            for mean in exemplars
            for like in LIKENESS
        ),
    ]
    return _Prior(*map(np.array, zip(*parts, strict=True)))


def _join(test: Test, prior: _Prior) -> _Joint:
    """By the Sherman-Morrison formula, as each covariance is diagonal but for one direction."""
    noise, axes = np.linalg.eigh(test.covariance)
    noise, effect = np.maximum(noise, 1e-12)[:, None], test.effect[:, None] @ axes
    gap, direction = effect - prior.mean @ axes, prior.direction @ axes
    total = noise + prior.variance[:, None]
    scaled = direction / total
    spread, along = 1 + np.vecdot(scaled, direction), np.vecdot(scaled, gap)
    pull = gap / total - scaled * (along / spread)[..., None]
    distance, df, rank = np.vecdot(pull, gap), test.df[:, None], test.rank[:, None]
    return _Joint(
        log_density=-(np.log(total).sum(axis=2) + np.log(spread) + (df + rank) * np.log1p(distance / df)) / 2,
        axes=axes,
        mean=effect - noise * pull,
        variance=noise * prior.variance[:, None] / total,
        direction=noise * scaled / np.sqrt(spread)[..., None],
        scale=(df + distance) / (df + rank),
    )


def _fit_members(density: Floats, prior: _Prior) -> Floats:
    """By EM, the features in each component. The costs grow slowly, so that like components first merge."""
    members = np.ones(len(prior.cost))
    for progress in np.linspace(0, 1, ROUNDS):
        counts = members * ((1 / (density @ members)) @ density)
        members = np.maximum(counts - progress**2 * prior.cost, 0) + prior.pseudocount
    return members


def _normalised(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)


def _summarise(
    test: Test, prior: _Prior, weight: Floats, odds: float, contrasts: Floats, min_change: float
) -> Floats:
    """Contrasts × the fields of Posterior × features.

    The median takes a change as no less likely than none, by scaling the latter's weight by `odds`. Where few
    features change it would else be 0 for all but the surest.
    """
    joint, matters = _join(test, prior), weight > 1e-6
    matters[:, 0] = True  # however unlikely, as it ranks the surest calls
    feature, part = np.nonzero(matters)
    weight, unchanged, df = weight[matters], part == 0, (test.df + test.rank)[feature]
    means, variances, directions, scale = (
        each[matters] for each in (joint.mean, joint.variance, joint.direction, joint.scale)
    )
    summaries = []
    for contrast in contrasts:
        turned = (contrast @ joint.axes)[feature]
        mean = np.vecdot(means, turned)
        variance = np.vecdot(variances, turned**2) + np.vecdot(directions, turned) ** 2
        sd = np.sqrt(variance * scale)
        median = _quantile(feature, weight * np.where(unchanged, odds, 1), mean, sd, 0.5)
        gain = np.where(median < 0, -1, 1)[feature] * mean
        short = (np.where(unchanged, 1, stdtr(df, (least - gain) / sd)) for least in (0, min_change))
        bounds = (_quantile(feature, weight, mean, sd, share) for share in (0.025, 0.975))
        summaries.append([median, *bounds, *(np.bincount(feature, weight * each) for each in short)])
    return np.array(summaries)


@njit(cache=True, error_model="numpy")
def _quantile(feature: Integers, weight: Floats, mean: Floats, sd: Floats, share: float) -> Floats:
    """Of each feature's mixture of normals, by bisection. `feature` is sorted."""
    found, start, scale = np.empty(feature[-1] + 1), 0, 1 / sd
    for k in range(len(found)):
        stop, low, high, wanted = start, np.inf, -np.inf, 0.0
        while stop < len(feature) and feature[stop] == k:
            low, high = min(low, mean[stop] - 2 * sd[stop]), max(high, mean[stop] + 2 * sd[stop])
            stop, wanted = stop + 1, wanted + share * weight[stop]
        for _ in range(17):
            middle, below = (low + high) / 2, 0.0
            for part in range(start, stop):
                z = (middle - mean[part]) * scale[part]
                below += weight[part] * probit(z) if z > -REACH else 0.0
            low, high = (middle, high) if below < wanted else (low, middle)
        found[k], start = (low + high) / 2, stop
    return found
