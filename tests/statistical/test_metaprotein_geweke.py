"""Geweke's test of the sweep under each variant: with fresh data after every sweep, the prior must stay."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import metaprotein_twin as twin
from ionweave.metaproteins.sampler import sweep as sweeping

FALSE_ALARM = 1e-3
SWEEPS = 6000
SEGMENTS = 30


def statistics(state, parts, structure):
    factors, between_runs = parts.factors, twin.dense(structure.layout, parts.covariance)
    signed = [
        *state.profile[:, 0],
        state.profile[0, 0] - state.profile[1, 0],
        *state.offset[:2, 1],
        state.expected[1, 0],
    ]
    signed += [factors.loading[0, 0], factors.loading[2, -1]]
    signed += [factors.score[-1, 1]] * (structure.scores is None)
    values = [*np.tanh(signed), *np.log(np.abs(signed)), *state.loading, *np.log(state.noise_variance)]
    values += [*np.log(factors.precision[-2:]), np.tanh(state.profile[2, 0] * state.profile[2, 2])]
    if structure.laplace:
        values += [np.log(factors.score_variance[-1, 0]), np.log(factors.rate[0])]
    if structure.layout.form != "identity":
        values += [np.log(between_runs[0, 0]), between_runs[0, 2] + between_runs[1, 1] / between_runs[3, 3]]
    if parts.tree:
        values += [*np.log(parts.tree.merge_time), 2 in parts.tree.children[0]]
    if parts.overlaps:
        loading = parts.overlaps.loading
        return [*values, *(loading[:, 0] != 0), *loading[1], *loading[2] ** 2, *parts.overlaps.inclusion]
    if structure.membership == "nearest":
        return [*values, *(state.protein[:2] == 0), *(state.protein[1:] == 1), state.protein[0] < 0]
    values += [np.log(parts.shares.concentration[0]), np.exp(parts.shares.log_share.max())]
    return [*values, *(state.protein == 0), *(state.protein == 1), state.protein[2] < 0]


def smallest_adjusted_p(variant, sweeps):
    (prior, structure), rng = twin.tiny_model(**twin.VARIANTS[variant]), np.random.default_rng(4)
    exact = [statistics(*twin.draw_parameters(prior, structure, rng), structure) for _ in range(sweeps // 2)]
    (state, parts), chain = twin.draw_parameters(prior, structure, rng), []
    for _ in range(sweeps):
        sweeping.sweep(state, parts, twin.draw_data(state, prior, rng), prior, structure, rng)
        chain.append(statistics(state, parts, structure))
    segments = np.reshape(chain, (SEGMENTS, -1, len(chain[0]))).mean(axis=1)
    return stats.ttest_ind(segments, np.array(exact, float), equal_var=False).pvalue.min() * len(chain[0])


@pytest.mark.parametrize("variant", twin.VARIANTS)
def test_the_sweep_keeps_the_joint_distribution(variant, monkeypatch):
    twin.lighten_tails(monkeypatch)
    assert smallest_adjusted_p(variant, SWEEPS) > FALSE_ALARM


def test_a_broken_conditional_is_caught(monkeypatch):
    twin.lighten_tails(monkeypatch)
    right = sweeping.update_loadings

    def wrong(state, ions, prior, structure, *rest):
        right(state, ions, prior, replace(structure, loading_mean=structure.loading_mean + 0.3), *rest)

    monkeypatch.setattr(sweeping, "update_loadings", wrong)
    assert smallest_adjusted_p("tree in time", SWEEPS // 2) < FALSE_ALARM


def test_a_forgotten_centre_is_caught(monkeypatch):
    twin.lighten_tails(monkeypatch)
    right = sweeping.update_profile_prior

    def wrong(state, structure, *rest):
        return right(state, replace(structure, profile_centre=None), *rest)

    monkeypatch.setattr(sweeping, "update_profile_prior", wrong)
    assert smallest_adjusted_p("default", SWEEPS // 4) < FALSE_ALARM
