"""The sampler against exact posteriors. Tolerances are 4.5 Monte Carlo standard errors."""

from itertools import product

import numpy as np
from scipy import stats

import latent_twin as twin
from ionweave.latent.model import NOISE, Observations
from ionweave.quantify.sweep import sweep


def assert_posterior_means(ions, prior, read, exact):
    rng = np.random.default_rng(3)
    state, draws = twin.draw_parameters(prior, rng), []
    for _ in range(20_500):
        sweep(state, ions, prior, rng)
        draws.append(read(state))
    segments = np.reshape(draws[500:], (50, 400, -1)).mean(axis=1)
    np.testing.assert_array_less(np.abs(segments.mean(axis=0) - exact), 4.5 * stats.sem(segments))


def test_gaussian_limit_matches_enumeration_with_dense_algebra():
    prior = twin.tiny_prior(tail_df=1000, ion_df=1e8, detection_slope=0.0)
    value = np.array(
        [[1.5, -1, 0.3, np.nan], [2, -0.5, np.nan, np.nan], [0.9, -1.2, -1, 1.4], [0, 0.4, -1.5, 1]]
    )
    ion, run = np.nonzero(np.isfinite(value))
    same_ion, same_run = ion[:, None] == ion, run[:, None] == run
    fixed = prior.offset_variance * (same_ion & (twin.BATCH[run][:, None] == twin.BATCH[run]))
    fixed = fixed + np.diag(prior.cell_variance[ion, run])

    weights, means = [], []
    for second, third, *grid in product([1, 2], [3, 4, 5], [0, 1], [0, 1]):
        choice = [0, second, third, 6]
        protein = prior.candidate_protein[choice][ion]
        variance = np.append(prior.profile_variances[grid], prior.stray_variance)[protein]
        together = same_run & (protein[:, None] == protein) & ((protein != NOISE) | same_ion)
        covariance = fixed + together * variance
        log_prior = prior.candidate_log_weight[choice].sum() + prior.profile_log_weights[grid].sum()
        weights.append(np.exp(log_prior) * stats.multivariate_normal.pdf(value[ion, run], cov=covariance))
        pull = variance * np.linalg.solve(covariance, value[ion, run])
        cells = [pull[(protein == k) & (run == n)].sum() for k in (0, 1) for n in range(4)]
        means.append([*cells, second == 1, third == 3, third == 4, grid[0]])

    def read(state):
        return [
            *state.profile.ravel(),
            *(state.protein[[1, 2, 2]] == [0, 0, 1]),
            state.profile_variance[0] > 1,
        ]

    ions = Observations(value, twin.BATCH, twin.modelled_cells())
    assert_posterior_means(ions, prior, read, np.average(means, axis=0, weights=weights))


def test_heavy_tails_and_missingness_match_quadrature():
    """With all else pinned the runs are independent: two modes, one ion missing, and all ions missing."""
    prior = twin.tiny_prior(
        first_candidate=np.arange(5),
        candidate_protein=np.array([0, 0, 0, 1]),
        candidate_log_weight=np.zeros(4),
        cell_variance=np.full((4, 4), 0.05),
        offset_variance=1e-8,
        detectability_variance=1e-8,
        ion_df=1e8,
        profile_variances=np.array([2.0]),
        profile_log_weights=np.zeros(1),
    )
    value = np.full((4, 4), np.nan)
    value[:3, :3] = [[2.0, 0.5, 0.1], [-1.0, np.nan, 0.2], [np.nan, np.nan, 3.0]]
    grid = np.linspace(-9, 9, 4001)[:, None, None]
    curve = prior.ion_detection[:3, None] + prior.run_detection + prior.detection_slope * grid
    seen = stats.norm.cdf(curve) * stats.t.pdf(value[:3], 4, grid, np.sqrt(0.05))
    density = np.where(np.isnan(value[:3]), stats.norm.cdf(-curve), seen).prod(axis=1)
    density *= stats.norm.pdf(grid[:, 0], scale=np.sqrt(2))
    exact = np.concatenate(
        [(grid[:, 0] ** power * density).sum(axis=0) / density.sum(axis=0) for power in (1, 2)]
    )

    ions = Observations(value, twin.BATCH, np.ones((4, 4), dtype=bool))
    assert_posterior_means(ions, prior, lambda state: [*state.profile[0], *state.profile[0] ** 2], exact)
