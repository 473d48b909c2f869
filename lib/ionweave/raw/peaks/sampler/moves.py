"""The moves within one block of ions, given the common parameters."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Booleans, Floats
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.likelihood import draw_losses, log_likelihoods
from ionweave.raw.peaks.sampler.model import (
    AREA,
    LAYERED,
    QC_AREA,
    SHAPE,
    VALUES,
    Block,
    Common,
    Local,
    Prior,
    cell_scatter,
    mean_prior,
)
from ionweave.raw.peaks.sampler.process import draw_courses, log_evidence, normals_needed
from ionweave.raw.peaks.sampler.proposals import dice, propose_cells, propose_shifts
from ionweave.raw.peaks.shapes import fitted_heights


def update_courses(
    local: Local, block: Block, common: Common, prior: Prior, steps: Floats, rng: Generator
) -> None:
    """Draw each ion's means and drifts together."""
    centre, variance = mean_prior(block, common, prior)
    offset = local.value[:, :LAYERED] - centre.take(block.ion, axis=0)
    normal = rng.standard_normal(normals_needed(block.first, block.run, prior.drifting))
    mean, local.drift[:] = draw_courses(
        block.first, block.run, offset, cell_scatter(block, local), variance, steps, prior.drifting, normal
    )
    local.mean[:] = centre + mean


def process_gain(
    local: Local, block: Block, common: Common, prior: Prior, old: Floats, new: Floats
) -> Floats:
    """The log likelihood ratio of two sets of transitions, with means and drifts integrated out."""
    centre, variance = mean_prior(block, common, prior)
    offset = local.value[:, :LAYERED] - centre.take(block.ion, axis=0)
    given = (block.first, block.run, offset, cell_scatter(block, local), variance)
    return log_evidence(*given, new, prior.drifting) - log_evidence(*given, old, prior.drifting)


def update_noise(local: Local, block: Block, prior: Prior, options: Options, rng: Generator) -> Floats:
    """Draw the rates of loss and the noise, and return each cell's log likelihood under them."""
    traces, censored, shape = block.traces, options.censored, prior.ion_noise_shape
    fitted = fitted_heights(options.shape, local.value, traces)
    lost, read, squares = draw_losses(traces, fitted, local.noise, local.loss[block.ion], censored, rng)
    lost, scans = _by_ion(lost, block), np.diff(traces.first[block.first])
    local.loss[:] = rng.beta(prior.loss_prior[0] + lost, prior.loss_prior[1] + scans - lost)
    loss = local.loss[block.ion]

    if options.growing_noise:
        df = prior.noise_df
        rate = shape + df / 2 * _by_ion(1 / local.noise, block)
        local.ion_noise[:] = rng.standard_gamma(shape + df / 2 * np.diff(block.first)) / rate
        noise = (df * local.ion_noise[block.ion] + squares) / rng.chisquare(df + read)
    else:
        noise = ((2 * shape + _by_ion(squares, block)) / rng.chisquare(2 * shape + _by_ion(read, block)))[
            block.ion
        ]
    likelihood = log_likelihoods(traces, fitted, noise, loss, censored)
    if censored:  # the draw has ignored the empty scans, so it is only a proposal
        before = log_likelihoods(traces, fitted, local.noise, loss, censored)
        gain = likelihood - before + squares / 2 * (1 / noise - 1 / local.noise)
        taken = _accept(gain, rng) if options.growing_noise else _accept(_by_ion(gain, block), rng)[block.ion]
        noise, likelihood = np.where(taken, noise, local.noise), np.where(taken, likelihood, before)
    local.noise[:] = noise
    return likelihood


def update_values(
    local: Local,
    block: Block,
    common: Common,
    prior: Prior,
    options: Options,
    likelihood: Floats,
    rng: Generator,
) -> None:
    """Move each cell by itself, and then the shape of each ion as a whole."""
    loss = local.loss[block.ion]

    def likelihood_at(value: Floats) -> Floats:
        fitted = fitted_heights(options.shape, value, block.traces)
        return log_likelihoods(block.traces, fitted, local.noise, loss, options.censored)

    centre = local.mean.take(block.ion, axis=0) + local.drift
    given = (*block.sites, local.noise, local.value, centre, cell_scatter(block, local))
    proposed, ratio = propose_cells(*given, prior.background_variance, dice(len(loss), VALUES, rng))
    after = likelihood_at(proposed)
    taken = _accept(after - likelihood + ratio, rng)
    np.copyto(local.value, proposed, where=taken[:, None])
    likelihood = np.where(taken, after, likelihood)

    expected, variance = mean_prior(block, common, prior)
    rolled = dice(len(expected), LAYERED - 1, rng)
    proposed, step, ratio = propose_shifts(*given, block.ion, local.mean - expected, variance, rolled)
    taken = _accept(_by_ion(likelihood_at(proposed) - likelihood, block) + ratio, rng)
    np.copyto(local.value, proposed, where=taken[block.ion, None])
    local.mean[taken, SHAPE] += step.T[taken]


def update_scatter(local: Local, block: Block, common: Common, prior: Prior, rng: Generator) -> Floats:
    """Draw each ion's own. Return two rows: what the block adds to the conditional of the typical scatter.

    They are the cells and their squares where it is pooled, and otherwise the ions and their precisions.
    """
    squares, count = np.zeros((2, len(block.ion), LAYERED + 1))
    squares[:, :LAYERED] = (local.value[:, :LAYERED] - local.mean.take(block.ion, axis=0) - local.drift) ** 2
    squares[:, QC_AREA] = squares[:, AREA] * block.qc
    squares[:, AREA] -= squares[:, QC_AREA]
    count[:, SHAPE], count[:, AREA], count[:, QC_AREA] = 1, ~block.qc, block.qc
    squares, count, df = _by_ion(squares, block), _by_ion(count, block), prior.scatter_df
    own = (df * common.typical_scatter + squares) / rng.chisquare(df + count)
    np.copyto(local.scatter, own, where=~prior.pooled)
    return np.where(prior.pooled, [count, squares], [np.ones_like(own), 1 / own]).sum(axis=1)


def _by_ion(values: Floats, block: Block) -> Floats:
    return np.add.reduceat(values, block.first[:-1])


def _accept(log_ratio: Floats, rng: Generator) -> Booleans:
    """A ratio that is NaN is refused."""
    return -rng.standard_exponential(len(log_ratio)) < log_ratio
