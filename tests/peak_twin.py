"""The peak model in plain NumPy and SciPy: its densities, and a simulator of a tiny problem."""

from dataclasses import replace

import numpy as np
from scipy import stats

from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.curve_fit import _linearise
from ionweave.raw.peaks.options import PRESETS
from ionweave.raw.peaks.sampler.model import Block, Common, Local, Prior, Sites, Traces

ORDER, BATCH = np.array([1.0, 2, 5, 6, 7]), np.array([0, 0, 0, 1, 1])
RUN, FIRST = np.array([0, 1, 2, 4, 1, 2, 3]), np.array([0, 4, 7])
ION, SCANS = np.repeat([0, 1], np.diff(FIRST)), 7
VARIANTS = {
    "default": replace(PRESETS["default"], area_drift=True),
    "paper": replace(PRESETS["paper"], shape="gamma"),
}


def tiny_problem(options):
    """Two ions with gaps, in two batches, and so noisy that a chain forgets its data quickly."""
    cells = len(RUN)
    time = np.tile(np.linspace(-2, 3, SCANS), cells)
    limit = np.full(cells, 0.15)
    traces = Traces(
        SCANS * np.arange(cells + 1), time, time * 0 + 1, 9 - time, np.exp(time - 5), limit / 3, limit
    )
    value = np.tile([0, 0, 0, 0, 1, 1.0], (cells, 1))
    height = fitted(options.shape, value, traces)
    precision = _linearise(traces._replace(height=height), value, height, np.ones(cells), options)[0]
    sites = Sites(0.7 * precision, 0.7 * np.matvec(precision, value))
    covariates = np.array([[1, -0.5, 0.2], [1, 0.4, 0.5]])
    block = Block(traces, sites, FIRST, ION, RUN, RUN % 2 == 0, np.zeros(2), covariates, np.arange(2))
    prior = Prior(
        annotations=np.array([[1.0, 0], [1, 1]]),
        gaps=np.where(np.diff(BATCH, prepend=-1), np.inf, np.diff(ORDER, prepend=0)),
        pooled=np.array([False, *[not options.own_scatter] * 3, True]),
        log_scatter=np.array([[-3.5], [0.5], [-4.0]]) * np.ones(5),
        drifting=np.array([options.area_drift, True, True, False]),
        log_process=np.array([[-3.5, 1], [0.5, 0.4], [-4, 0.5]])[:, None] * np.ones((4, 1)),
        annotation_scale=np.full(3, 0.02),
        annotation_df=7.0,
        level_variance=0.05,
        intercept_variance=0.02,
        slope_prior=(4.0, 0.1),
        scatter_df=8.0,
        background_variance=0.2,
        loss_prior=(2.0, 8.0),
        ion_noise_shape=5.0,
    )
    return block, prior


def fitted(shape, value, traces):
    cell = np.repeat(np.arange(len(value)), np.diff(traces.first))
    area, centre, w, r, baseline, neighbour = value[cell].T
    w, r = np.exp(w), np.exp(r)
    if shape == "emg":
        sd = w / np.sqrt(1 + 0.4 * r**2)
        density = stats.exponnorm.pdf(traces.time, r, centre - sd * r / np.sqrt(1 + r**2), sd)
    elif shape == "gamma":
        order = 2 + 4 / r**2
        density = stats.gamma.pdf(traces.time, order, centre - (order - 1) * w / order**0.5, w / order**0.5)
    else:
        density = stats.norm.pdf(traces.time, centre, w)
    return np.exp(area) * density + baseline * traces.baseline[cell] + neighbour * traces.neighbour


def log_likelihood(options, value, noise, loss, traces):
    """Per cell."""
    cell = np.repeat(np.arange(len(value)), np.diff(traces.first))
    sd, lost = np.sqrt(noise)[cell] / traces.weight, loss[cell]
    scan = stats.norm(fitted(options.shape, value, traces), sd)
    chance = (1 - lost) * scan.pdf(traces.height)
    if options.censored:
        chance = np.where(traces.height > 0, chance, lost + (1 - lost) * scan.cdf(traces.limit[cell]))
    else:
        chance += lost * stats.norm.pdf(traces.height, 0, sd)
    return np.bincount(cell, np.log(chance))


def matern(process):
    """Between the runs."""
    lag = np.sqrt(3) * np.abs(ORDER[:, None] - ORDER) / np.exp(process[1])
    return np.exp(process[0]) * (1 + lag) * np.exp(-lag) * (BATCH[:, None] == BATCH)


def mean_variances(common, prior):
    """Ions × shape values."""
    covariance = common.annotation_root @ common.annotation_root.mT
    return prior.own_variance + np.einsum("ia,kab,ib->ik", prior.annotations, covariance, prior.annotations)


def scatters(local, block):
    return np.column_stack([local.scatter[ION, np.where(block.qc, 4, 0)], local.scatter[ION, 1:4]])


def log_density_of_values(options, local, common, block, prior):
    """Per ion: every term of the joint density that holds its values or its mean shape."""
    cells = log_likelihood(options, local.value, local.noise, local.loss[ION], block.traces)
    cells += stats.norm.logpdf(
        local.value[:, :4], local.mean[ION] + local.drift, scatters(local, block) ** 0.5
    ).sum(1)
    cells += stats.norm.logpdf(local.value[:, 4:], 1, prior.background_variance**0.5).sum(1)
    means = stats.norm.logpdf(
        local.mean[:, 1:], block.covariates @ common.effects.T, mean_variances(common, prior) ** 0.5
    )
    return np.bincount(ION, cells) + means.sum(1)


def draw_prior(options, block, prior, rng):
    def above(centre, sd, lowest):
        drawn = rng.normal(centre, sd)
        while (low := drawn < lowest).any():
            drawn[low] = rng.normal(centre, sd)[low]
        return drawn

    slope_variance = prior.slope_prior[1] / rng.standard_gamma(prior.slope_prior[0], 2)
    normal = rng.standard_normal((3, int(prior.annotation_df), 2))
    scale = prior.annotation_df * prior.annotation_scale[:, None, None]
    common = Common(
        rng.normal(0, np.sqrt([prior.intercept_variance, *slope_variance]), (3, 3)),
        slope_variance,
        np.linalg.cholesky(scale * np.linalg.inv(normal.mT @ normal)),
        np.exp(above(*prior.log_scatter)),
        above(*prior.log_process),
    )
    own = prior.scatter_df / rng.chisquare(prior.scatter_df, (2, 5))
    shape, df = prior.ion_noise_shape, prior.noise_df
    ion_noise = rng.standard_gamma(shape, 2) / shape
    noise = ion_noise[ION] * df / rng.chisquare(df, len(ION)) if options.growing_noise else 1 / ion_noise[ION]
    shapes = rng.normal(block.covariates @ common.effects.T, np.sqrt(mean_variances(common, prior)))
    mean = np.column_stack([rng.normal(block.level, prior.level_variance**0.5), shapes])
    roots = np.linalg.cholesky([matern(each) for each in common.process])
    drift = (roots @ rng.standard_normal((4, len(ORDER), 2)))[:, RUN, ION].T * prior.drifting
    scatter = common.typical_scatter * np.where(prior.pooled, 1, own)
    value = rng.normal(1, prior.background_variance**0.5, (len(ION), 6))
    local = Local(value, drift.copy(), noise, mean, scatter, ion_noise, rng.beta(*prior.loss_prior, 2))
    value[:, :4] = rng.normal(mean[ION] + drift, np.sqrt(scatters(local, block)))
    return local, common


def draw_scans(options, local, block, expected, rng):
    """Write new heights into the block."""
    traces = block.traces
    kept = rng.random(len(expected)) >= np.repeat(local.loss[ION], SCANS)
    height = rng.normal(kept * expected, np.repeat(np.sqrt(local.noise), SCANS) / traces.weight)
    traces.height[:] = (
        height * (kept & (height > np.repeat(traces.limit, SCANS))) if options.censored else height
    )


def tiny_state(options, seed=0):
    rng, (block, prior) = stream(seed, "tiny peaks"), tiny_problem(options)
    local, common = draw_prior(options, block, prior, rng)
    draw_scans(options, local, block, fitted(options.shape, local.value, block.traces), rng)
    return local, common, block, prior, rng
