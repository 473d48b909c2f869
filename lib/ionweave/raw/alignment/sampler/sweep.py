"""One sweep of the sampler. The model is in `model`."""

import math

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.mcmc.slices import slice_sample
from ionweave.raw.alignment.sampler.banded import draw_banded
from ionweave.raw.alignment.sampler.kernels import (
    measure_misfit,
    move_blocks,
    template_equations,
    warp_log_prior,
)
from ionweave.raw.alignment.sampler.model import (
    FIRMNESS_SHAPE,
    LANDMARK_DF,
    MOST_SMOOTHNESS,
    Data,
    Prior,
    State,
    aligned_landmarks,
)
from ionweave.raw.alignment.sampler.proposals import cut_blocks, hops, rough_precision, soft_steps
from ionweave.raw.alignment.sampler.together import bend_together

# As shares of the knots. Only a block of over 1 can hold a whole warp, and so shift a stiff one.
BLOCK_LENGTHS = ((0.03, 0.1), (0.1, 0.5), (0.5, 3.0))
HOP_SHARE = 0.3


def sweep(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    """Update every block once, in place."""
    if prior.learn_template:
        if prior.dirichlet and data.moving.all() and not len(state.position):
            bend_together(state, data, prior, rng)
        update_template(state, data, prior, rng)
    measure_misfit(state, data)
    if prior.learn_noise:
        update_noise(state, data, prior, rng)
    if len(state.position):
        update_landmarks(state, data, prior, rng)
    update_knots(state, data, prior, rng)
    if prior.dirichlet:
        update_dirichlet_prior(state, data, prior, rng)
    else:
        update_smooth_prior(state, data, prior, rng)


def update_template(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    bands, pull = (each.astype(float) for each in template_equations(state, data))
    state.template[:] = draw_banded(bands, prior.template_precision, pull, rng.standard_normal(pull.shape))


def update_noise(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    shape, rate = prior.noise
    squares = state.misfit.sum(axis=1)
    state.noise_precision[:] = rng.standard_gamma(shape + data.cells / 2) / (rate + squares / 2)


def update_landmarks(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    ion, aligned = data.landmarks.ion, aligned_landmarks(state.knots, data.landmarks, data.value.shape[1])
    pull = state.landmark_precision * state.landmark_weight
    precision = np.bincount(ion, pull) + prior.position_precision
    state.position[:] = rng.normal(np.bincount(ion, pull * aligned) / precision, precision**-0.5)
    squares = (aligned - state.position[ion]) ** 2
    chi_square = rng.chisquare(LANDMARK_DF + 1, len(ion))
    state.landmark_weight[:] = chi_square / (LANDMARK_DF + state.landmark_precision * squares)
    state.landmark_precision[...] = _precision(prior.landmark, len(ion), state.landmark_weight @ squares, rng)


def update_knots(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    """Single knots, short blocks and long ones, and at times a hop."""
    bands, (runs, knots) = rough_precision(state, data, prior), state.knots.shape
    for length in (1, *(math.ceil(knots * rng.uniform(*shares)) for shares in BLOCK_LENGTHS)):
        edges = cut_blocks(knots, length, prior.dirichlet, rng)
        steps = soft_steps(bands, edges, rng)
        move_blocks(state, data, prior, edges, steps, -rng.standard_exponential((len(edges), runs)))
    if rng.random() < HOP_SHARE:
        edges = cut_blocks(knots, math.ceil(knots * rng.uniform(0.03, 0.5)), prior.dirichlet, rng)
        steps = hops((knots, runs), edges, prior.hop, rng)
        move_blocks(state, data, prior, edges, steps, -rng.standard_exponential((len(edges), runs)))


def update_dirichlet_prior(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    if not prior.learn_strength:
        return
    logs = np.log(np.diff(state.knots[data.moving]) / data.value.shape[1])
    (runs, segments), total, (shape, rate) = logs.shape, logs.sum(), prior.strength

    def log_density(log_a: float) -> float:
        a = math.exp(log_a)
        constant = math.lgamma(segments * a) - segments * math.lgamma(a)
        return runs * constant + a * total + shape * log_a - rate * a

    state.strength[...] = math.exp(slice_sample(log_density, math.log(state.strength), 0.5, rng))


def update_smooth_prior(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    """ρ is drawn with a summed out, as the two are closely tied."""
    knots, firmness, points = state.knots[data.moving], state.firmness[data.moving], data.value.shape[1]
    runs, segments = len(knots), knots.shape[1] - 1
    z, shifts = np.log(np.diff(knots) * segments / points), (knots.mean(axis=1) - points / 2) ** 2
    sums = np.stack([z[:, 0] ** 2, (np.diff(z) ** 2).sum(axis=1), (z[:, 1:] * z[:, :-1]).sum(axis=1)])
    sums = np.vstack([sums, (z[:, :-1] ** 2).sum(axis=1)])
    pooled, (shape, rate) = (sums @ firmness).tolist(), prior.strength

    def log_density(x: float) -> float:
        """Of atanh ρ."""
        if not 0 <= x <= MOST_SMOOTHNESS:
            return -math.inf
        rho = math.tanh(x)
        total, squares = -runs * (segments - 1) / 2 * math.log1p(-rho * rho), _squares(pooled, rho)
        if prior.learn_strength:
            return total - (shape + z.size / 2) * math.log(rate + squares / 2)
        return total - float(state.strength) * squares / 2

    if prior.learn_shape:
        state.correlation[...] = math.tanh(slice_sample(log_density, math.atanh(state.correlation), 0.5, rng))
    if prior.learn_strength:
        state.strength[...] = _precision(prior.strength, z.size, _squares(pooled, state.correlation), rng)
    if prior.learn_shape:
        state.shift_precision[...] = _precision(prior.shift, runs, firmness @ shifts, rng)
        squares = state.strength * _squares(sums, state.correlation) + state.shift_precision * shifts
        drawn = rng.standard_gamma(FIRMNESS_SHAPE + (segments + 1) / 2, runs)
        state.firmness[data.moving] = drawn / (FIRMNESS_SHAPE + squares / 2)


def run_log_densities(state: State, data: Data, prior: Prior) -> Floats:
    """Per run: the log density of its curve and its warp, up to a constant. It picks the MAP warp."""
    segments, precision = state.misfit.shape[1], state.noise_precision
    total = (data.cells * np.log(precision) - precision * state.misfit.sum(axis=1)) / 2
    size, rho = data.value.shape[1] // segments, float(state.correlation)
    for run, (knots, firmness) in enumerate(zip(state.knots, state.firmness, strict=True)):
        a, b = float(state.strength * firmness), float(state.shift_precision * firmness)
        total[run] += warp_log_prior(knots, 0, segments, size, prior.dirichlet, a, rho, b)
    return total


def _squares(sums: Floats, rho: float | Floats) -> Floats:
    """z₀² + Σ(z_j − ρ·z_{j−1})² / (1 − ρ²), in a form that keeps its digits as ρ nears 1."""
    start, steps, products, lagged = sums
    return start + steps / (1 - rho * rho) + 2 * products / (1 + rho) - lagged


def _precision(gamma: tuple[float, float], count: int, squares: float | Floats, rng: Generator) -> float:
    return float(rng.standard_gamma(gamma[0] + count / 2) / (gamma[1] + squares / 2))
