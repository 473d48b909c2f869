"""Geweke's test: alternating sweeps with fresh data must leave the prior as it is."""

import numpy as np
import pytest
from scipy import stats

import latent_twin as twin
from ionweave.quantify import sweep as sweeping

FALSE_ALARM = 1e-3
SWEEPS = 21_000
SEGMENTS = 50


def statistics(state):
    protein = state.protein
    linear = [
        state.profile[0, 0],
        state.profile[1, 3],
        state.profile[0, 0] - state.profile[0, 1],
        state.offset[0, 0],
        state.offset[1, 1],
        state.offset[2, 1],
        state.expected[1, 0],
        state.expected[2, 2],
        state.detectability[0, 0],
        state.detectability[3, 1],
        *np.log(state.noise_variance),
    ]
    products = [state.profile[0, 0] * state.offset[0, 0], state.profile[1, 2] * state.expected[2, 2]]
    discrete = [*state.profile_variance, protein[1] == 0, protein[2] == 0, protein[2] == 1]
    return [*linear, *np.square(linear), *products, *discrete]


@pytest.fixture(scope="module")
def from_prior():
    prior, rng = twin.tiny_prior(), np.random.default_rng(1)
    return np.array([statistics(twin.draw_parameters(prior, rng)) for _ in range(SWEEPS)])


def smallest_adjusted_p(from_prior, sweeps=SWEEPS):
    prior, rng = twin.tiny_prior(), np.random.default_rng(2)
    state, chain = twin.draw_parameters(prior, rng), []
    for _ in range(sweeps):
        sweeping.sweep(state, twin.draw_data(state, prior, rng), prior, rng)
        chain.append(statistics(state))
    segments = np.reshape(chain, (SEGMENTS, -1, from_prior.shape[1])).mean(axis=1)
    return stats.ttest_ind(segments, from_prior, equal_var=False).pvalue.min() * from_prior.shape[1]


def test_the_sweep_keeps_the_joint_distribution(from_prior):
    assert smallest_adjusted_p(from_prior) > FALSE_ALARM


@pytest.mark.parametrize(
    ("move", "wrong"),
    [("update_levels", {"offset_variance": 1.2}), ("update_noise_variances", {"ion_df": 4.0})],
)
def test_a_broken_conditional_is_caught(from_prior, monkeypatch, move, wrong):
    right = getattr(sweeping, move)
    monkeypatch.setattr(
        sweeping, move, lambda state, ions, prior, *rest: right(state, ions, prior._replace(**wrong), *rest)
    )
    assert smallest_adjusted_p(from_prior, 10_000) < FALSE_ALARM
