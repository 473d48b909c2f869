"""The alignment's moves against its slow twin, dense algebra and quadrature."""

from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

import alignment_twin as twin
from ionweave.raw.alignment.sampler import sweep
from ionweave.raw.alignment.sampler.banded import draw_banded
from ionweave.raw.alignment.sampler.kernels import measure_misfit, move_blocks, template_equations
from ionweave.raw.alignment.sampler.model import MOST_SMOOTHNESS, centred, identity
from ionweave.raw.alignment.sampler.together import log_marginal

PRIORS = pytest.mark.parametrize("dirichlet", [False, True], ids=["smooth", "dirichlet"])


def tiny(dirichlet, seed=0):
    rng, prior = np.random.default_rng(seed), twin.tiny_prior(dirichlet)
    state = twin.draw_parameters(prior, rng)
    data = twin.draw_data(state, rng)
    measure_misfit(state, data)
    return state, data, prior, rng


@PRIORS
@pytest.mark.parametrize("block", [(0, 1), (1, 2), (2, 4), (3, 5), (0, 5)])
def test_a_block_is_accepted_by_the_twins_ratio(dirichlet, block):
    state, data, prior, rng = tiny(dirichlet, seed=sum(block))
    data = data._replace(landmarks=data.landmarks._replace(stretch=rng.random(len(data.landmarks.ion))))
    edges = np.array([max(block[0], 1), min(max(block[1], 2), 4)] if dirichlet else block)
    steps, moved = rng.normal(0, 0.2, state.knots.T.shape), deepcopy(state)
    moved.knots[1, edges[0] : edges[1]] += steps[edges[0] : edges[1], 1]
    gain = twin.log_joint(moved, data, prior) - twin.log_joint(state, data, prior)
    for margin, expected in ((1e-3, state), (-1e-3, moved)):
        after = deepcopy(state)
        move_blocks(after, data, prior, edges, steps, np.array([[np.inf, gain + margin, np.inf]]))
        np.testing.assert_array_equal(after.knots, expected.knots)
    measure_misfit(moved, data)
    np.testing.assert_allclose(after.misfit, moved.misfit)


def test_the_template_has_the_mean_and_covariance_of_dense_algebra():
    state, data, prior, _ = tiny(False)
    bands, pull = (each.astype(float) for each in template_equations(state, data))
    design = np.vstack([twin.design(knots) for knots in state.knots])
    weight = (state.noise_precision[:, None] * data.weight[:, :, 1]).ravel()
    covariance = np.linalg.inv(design.T @ (weight[:, None] * design) + np.eye(len(pull)))
    mean = draw_banded(bands, prior.template_precision, pull, 0 * pull)[:, 1]
    np.testing.assert_allclose(
        mean, covariance @ design.T @ (weight * data.value[:, :, 1].ravel()), atol=1e-5
    )
    units = np.eye(len(pull))[:, :, None] * np.ones(2)
    root = np.array([draw_banded(bands, prior.template_precision, 0 * pull, unit)[:, 1] for unit in units])
    np.testing.assert_allclose(root.T @ root, covariance, atol=1e-5)


@pytest.mark.parametrize(
    ("dirichlet", "move", "name", "index", "held"),
    [
        (False, "update_noise", "noise_precision", 1, {}),
        (True, "update_dirichlet_prior", "strength", (), {}),
        (False, "update_smooth_prior", "strength", (), {"learn_shape": False}),
        (False, "update_smooth_prior", "correlation", (), {"learn_strength": False}),
        (False, "update_landmarks", "position", 0, {}),
        (False, "update_knots", "knots", (0, 2), {}),
    ],
)
def test_a_conditional_matches_quadrature_of_the_twin(dirichlet, move, name, index, held, monkeypatch):
    state, data, prior, rng = tiny(dirichlet)
    if name == "knots":
        monkeypatch.setattr(sweep, "cut_blocks", lambda *_: np.array([2, 3]))
    draws, now = [], deepcopy(state)
    for _ in range(1500):
        getattr(sweep, move)(now, data, prior._replace(**held), rng)
        draws.append(float(getattr(now, name)[index]))
        now = deepcopy(state)
        getattr(now, name)[index] = draws[-1]
        measure_misfit(now, data)
    low, high = state.knots[0, [1, 3]] if name == "knots" else (0, 2 * max(draws))
    if name == "position":
        low, high = np.mean(draws) + np.array([-6, 6]) * np.std(draws)
    edges, logs = np.linspace(low, high, 101), []
    if name == "correlation":
        edges = np.tanh(np.linspace(0, MOST_SMOOTHNESS, 101))
    for value in (edges[1:] + edges[:-1]) / 2:
        getattr(now, name)[index] = value
        logs.append(twin.log_joint(now, data, prior))
    mass = np.concatenate([[0], np.cumsum(np.diff(edges) * np.exp(logs - np.max(logs)))])
    assert stats.kstest(draws[::3], lambda x: np.interp(x, edges, mass / mass[-1])).pvalue > 1e-3


def test_centred_warps_give_an_event_its_mean_time():
    own = identity(600, 60)
    knots = own + 20 + np.random.default_rng(0).normal(0, 8, (5, 1)) * np.sin(own / 150)
    warps = centred(knots, 600, np.ones(5, bool))
    aligned = np.linspace(50, 550, 11)
    np.testing.assert_allclose(
        np.mean([np.interp(aligned, warp, own) for warp in warps], axis=0), aligned, atol=0.01
    )


def test_the_marginal_of_the_knots_is_that_of_dense_algebra():
    prior, rng = twin.tiny_prior(dirichlet=True), np.random.default_rng(1)
    state = twin.draw_parameters(prior, rng)
    data, differences = twin.draw_data(state, rng), []
    for _ in range(4):
        state = state._replace(knots=twin.draw_parameters(prior, rng).knots)
        design = np.vstack([twin.design(knots) for knots in state.knots])
        noise = 1 / (state.noise_precision[:, None, None] * data.weight).reshape(len(design), -1)
        dense = sum(
            stats.multivariate_normal.logpdf(values, cov=design @ design.T + np.diag(variance))
            for values, variance in zip(data.value.reshape(noise.shape).T, noise.T, strict=True)
        )
        strength = np.full(twin.SEGMENTS, state.strength)
        dense += sum(stats.dirichlet.logpdf(np.diff(knots) / twin.POINTS, strength) for knots in state.knots)
        differences.append(log_marginal(state, data, prior) - dense)
    assert np.ptp(differences) < 1e-3
