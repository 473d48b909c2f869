"""The moves of the parameters that all ions share, from sums over the blocks."""

import math

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.kernels import njit
from ionweave.mcmc.slices import slice_sample
from ionweave.raw.peaks.sampler.model import SHAPE, Block, Common, Local, Prior, group_variances

_ROUNDS = 2  # of Metropolis steps over the entries of each Σ


def mean_moments(local: Local, block: Block, prior: Prior) -> Floats:
    """For each group of ions, the cross products of its covariates and its mean shape values."""
    columns = np.hstack([block.covariates, local.mean[:, SHAPE]])
    member = block.group == np.arange(len(prior.annotations))[:, None]
    return (columns.T * member[:, None]) @ columns


def update_mixed_model(common: Common, moments: Floats, prior: Prior, rng: Generator) -> None:
    """The fixed effects, and the covariance of the random ones, which are themselves integrated out."""
    size = common.effects.shape[1]
    gram, cross = moments[:, :size, :size], moments[:, :size, size:].transpose(2, 0, 1)
    weight = 1 / group_variances(common, prior)
    precision = np.einsum("kg,gab->kab", weight, gram)
    precision += np.diag(1 / np.append(prior.intercept_variance, common.slope_variance))
    jolt = np.linalg.cholesky(precision) @ rng.standard_normal((*common.effects.shape, 1))
    effects = np.linalg.solve(precision, (weight[..., None] * cross).sum(axis=1)[..., None] + jolt)[..., 0]
    common.effects[:] = effects
    shape, rate = prior.slope_prior
    common.slope_variance[:] = (rate + (effects[:, 1:] ** 2).sum(axis=0) / 2) / rng.standard_gamma(
        shape + len(effects) / 2, size - 1
    )

    squares = np.einsum("gkk->kg", moments[:, size:, size:]) - 2 * np.einsum("kga,ka->kg", cross, effects)
    squares += np.einsum("ka,gab,kb->kg", effects, gram, effects)
    count = np.ascontiguousarray(gram[:, 0, 0])
    for root, own, scale in zip(
        common.annotation_root, np.ascontiguousarray(squares), prior.annotation_scale, strict=True
    ):
        size_of_step = 10 ** rng.uniform(-1.5, 0.3, (_ROUNDS, *root.shape))
        steps, exponential = rng.normal(0, size_of_step), rng.standard_exponential(size_of_step.shape)
        _walk(
            root,
            prior.annotations,
            count,
            own,
            prior.own_variance,
            scale,
            prior.annotation_df,
            steps,
            exponential,
        )


@njit(cache=True, error_model="numpy")
def _walk(
    root: Floats,
    annotations: Floats,
    count: Floats,
    squares: Floats,
    own_variance: float,
    scale: float,
    df: float,
    steps: Floats,
    exponential: Floats,
) -> None:
    """Metropolis steps on the entries of a Cholesky factor; on the logs of its diagonal."""
    current = root_density(root, annotations, count, squares, own_variance, scale, df)
    for turn in range(len(steps)):
        for a in range(len(root)):
            for b in range(a + 1):
                old, step = root[a, b], steps[turn, a, b]
                root[a, b] = old * math.exp(step) if a == b else old + step * root[b, b]
                new = root_density(root, annotations, count, squares, own_variance, scale, df)
                if new - current > -exponential[turn, a, b]:
                    current = new
                else:
                    root[a, b] = old


@njit(cache=True, error_model="numpy")
def root_density(
    root: Floats,
    annotations: Floats,
    count: Floats,
    squares: Floats,
    own_variance: float,
    scale: float,
    df: float,
) -> float:
    total, size = 0.0, len(root)
    inverse = np.empty(size)
    for b in range(size):
        total -= (df + b) * math.log(root[b, b])  # the inverse Wishart's determinant, and the Jacobian
        for a in range(b, size):
            entry = 1.0 if a == b else 0.0
            for k in range(b, a):
                entry -= root[a, k] * inverse[k]
            inverse[a] = entry / root[a, a]
            total -= 0.5 * df * scale * inverse[a] ** 2
    for g in range(len(count)):
        variance = own_variance
        for b in range(size):
            entry = 0.0
            for a in range(b, size):
                entry += annotations[g, a] * root[a, b]
            variance += entry * entry
        total -= 0.5 * (count[g] * math.log(variance) + squares[g] / variance)
    return total


def update_typical_scatter(common: Common, sums: Floats, prior: Prior, rng: Generator) -> None:
    """`sums` are those of `moves.update_scatter`. A prior with an SD of 0 fixes the value."""
    for k in np.flatnonzero(prior.log_scatter[1]):
        count, total = sums[:, k].tolist()
        power = -1.0 if prior.pooled[k] else 1.0
        df = 1.0 if prior.pooled[k] else prior.scatter_df
        common.typical_scatter[k] = _draw_scale(
            common.typical_scatter[k], power, df * count / 2, df * total / 2, prior.log_scatter[:, k], rng
        )


def _draw_scale(old: float, power: float, shape: float, rate: float, prior: Floats, rng: Generator) -> float:
    centre, sd, lowest = prior.tolist()

    def log_density(x: float) -> float:
        gamma = shape * power * x - rate * math.exp(power * x)
        return gamma - ((x - centre) / sd) ** 2 / 2 if x >= lowest else -math.inf

    return math.exp(slice_sample(log_density, max(math.log(old), lowest), 3 / math.sqrt(shape + 1), rng))


def propose_process(common: Common, prior: Prior, rng: Generator) -> tuple[Floats, Floats]:
    """A random step of a random size for each process, and its log prior ratio."""
    centre, sd, lowest = prior.log_process
    size = 10 ** rng.uniform(-1.5, 0, (len(centre), 1))
    proposed = common.process + size * rng.standard_normal(centre.shape)
    ratio = (((common.process - centre) ** 2 - (proposed - centre) ** 2) / (2 * sd**2)).sum(axis=1)
    return proposed, np.where((proposed >= lowest).all(axis=1) & prior.drifting, ratio, -np.inf)
