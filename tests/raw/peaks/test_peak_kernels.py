"""The kernels against the slow twin, and against exact answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import peak_twin as twin
from ionweave.raw.peaks.options import SHAPES
from ionweave.raw.peaks.sampler.common import root_density
from ionweave.raw.peaks.sampler.likelihood import log_likelihoods
from ionweave.raw.peaks.sampler.model import cell_scatter, mean_prior
from ionweave.raw.peaks.sampler.moves import process_gain, update_values
from ionweave.raw.peaks.sampler.process import draw_courses, normals_needed, transitions
from ionweave.raw.peaks.sampler.proposals import propose_cells, propose_shifts
from ionweave.raw.peaks.shapes import fitted_heights

DEFAULT = twin.VARIANTS["default"]


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_match_scipy_from_no_tail_to_a_long_one(shape):
    local, _, block, *_ = twin.tiny_state(DEFAULT)
    local.value[:, 2], local.value[:, 3] = np.linspace(-3, 1, 7), np.linspace(-4, 3, 7)
    ours = fitted_heights(shape, local.value, block.traces)
    assert ours == pytest.approx(twin.fitted(shape, local.value, block.traces), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("options", twin.VARIANTS.values(), ids=twin.VARIANTS)
def test_acceptance_ratios_are_differences_of_the_joint_density(options):
    local, common, block, prior, rng = twin.tiny_state(options)

    def likelihood(value):
        heights = fitted_heights(options.shape, value, block.traces)
        cells = log_likelihoods(block.traces, heights, local.noise, local.loss[block.ion], options.censored)
        return np.bincount(block.ion, cells)

    def gain(**changed):
        new, old = (
            twin.log_density_of_values(options, each, common, block, prior)
            for each in (local._replace(**changed), local)
        )
        return pytest.approx(new - old, abs=1e-4)

    def walks(count, size):
        return np.column_stack([rng.standard_normal((count, size)), np.full((count, 2), 0.1)])

    given = (
        *block.sites,
        local.noise,
        local.value,
        local.mean[block.ion] + local.drift,
        cell_scatter(block, local),
    )
    value, ratio = propose_cells(*given, prior.background_variance, walks(7, 6))
    assert likelihood(value) - likelihood(local.value) + np.bincount(block.ion, ratio) == gain(value=value)
    centre, variance = mean_prior(block, common, prior)
    value, step, ratio = propose_shifts(*given, block.ion, local.mean - centre, variance, walks(2, 3))
    mean = local.mean + np.pad(step.T, [(0, 0), (1, 0)])
    assert likelihood(value) - likelihood(local.value) + ratio == gain(value=value, mean=mean)


def test_the_filter_and_the_smoother_match_dense_algebra():
    local, common, block, prior, _ = twin.tiny_state(DEFAULT)
    (centre, variance), scatter = mean_prior(block, common, prior), cell_scatter(block, local)
    offset, same = local.value[:, :4] - centre[block.ion], block.ion[:, None] == block.ion

    def course(process, k):
        drift = prior.drifting[k] * twin.matern(process[k])[np.ix_(block.run, block.run)]
        return same * (variance[block.ion, k] + drift)

    def evidence(process, k):
        return stats.multivariate_normal.logpdf(offset[:, k], cov=course(process, k) + np.diag(scatter[:, k]))

    other, steps = common.process + 0.4, transitions(common.process, prior.gaps)
    gain = process_gain(local, block, common, prior, steps, transitions(other, prior.gaps))
    assert gain == pytest.approx([evidence(other, k) - evidence(common.process, k) for k in range(4)])

    def draw(normal):
        mean, drift = draw_courses(
            block.first, block.run, offset, scatter, variance, steps, prior.drifting, normal
        )
        return mean[block.ion] + drift

    # A draw is linear in its normal numbers, so unit vectors give its covariance exactly.
    units = np.eye(normals_needed(block.first, block.run, prior.drifting))
    middle = draw(0 * units[0])
    roots = np.array([draw(unit) - middle for unit in units])
    for k in range(4):
        before = course(common.process, k)
        share = before @ np.linalg.inv(before + np.diag(scatter[:, k]))
        assert middle[:, k] == pytest.approx(share @ offset[:, k])
        assert roots[..., k].T @ roots[..., k] == pytest.approx(before - share @ before, abs=1e-10)


def test_the_density_of_the_random_effects_is_an_inverse_wishart_times_the_groups():
    _, common, _, prior, _ = twin.tiny_state(DEFAULT)
    means, df = np.array([0.3, -0.1]), prior.annotation_df
    ours = [
        root_density(root, prior.annotations, np.ones(2), means**2, prior.own_variance, 0.02, df)
        for root in common.annotation_root
    ]
    slow = [
        stats.invwishart.logpdf(root @ root.T, df, 0.02 * df * np.eye(2))
        + np.log(root[0, 0] ** 3 * root[1, 1] ** 2)
        + stats.norm.logpdf(means, 0, np.sqrt(variance)).sum()
        for root, variance in zip(common.annotation_root, twin.mean_variances(common, prior).T, strict=True)
    ]
    assert np.diff(ours) == pytest.approx(np.diff(slow))


def test_areas_match_quadrature_when_all_else_is_fixed():
    options = replace(DEFAULT, shape="gaussian")
    local, common, block, prior, rng = twin.tiny_state(options)
    local.scatter[:, 1:4], common.annotation_root[:] = 1e-12, 0
    prior = prior._replace(background_variance=1e-12, own_variance=1e-12)
    local.mean[:, 1:] = block.covariates @ common.effects.T
    local.value[:, 1:4], local.value[:, 4:] = (local.mean[block.ion] + local.drift)[:, 1:], 1
    loss, grid = local.loss[block.ion], np.linspace(-1.5, 1.5, 61)[:, None]
    values = [np.column_stack([np.full(7, area), local.value[:, 1:]]) for area in grid]
    weight = np.exp(
        [twin.log_likelihood(options, value, local.noise, loss, block.traces) for value in values]
    )
    weight *= stats.norm.pdf(
        grid, (local.mean[block.ion] + local.drift)[:, 0], twin.scatters(local, block)[:, 0] ** 0.5
    )
    draws = np.empty((3000, 7))
    for draw in draws:
        heights = fitted_heights(options.shape, local.value, block.traces)
        update_values(
            local,
            block,
            common,
            prior,
            options,
            log_likelihoods(block.traces, heights, local.noise, loss, True),
            rng,
        )
        draw[:] = local.value[:, 0]
    for power in (1, 2):
        batches = (draws**power).reshape(30, -1, 7).mean(axis=1)
        exact = (weight * grid**power).sum(axis=0) / weight.sum(axis=0)
        assert (np.abs(batches.mean(axis=0) - exact) < 4 * stats.sem(batches)).all()
