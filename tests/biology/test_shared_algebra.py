"""The pieces of the shared-variation model against dense formulas and known distributions."""

import numpy as np
import pytest
from scipy import stats

from ionweave.biology import factors, imbalance, replicates, variation
from ionweave.biology.effects import FLAT_PRECISION, condition_basis
from ionweave.biology.ion_shifts import Profiles
from ionweave.biology.likelihood import Scenarios
from ionweave.biology.shared import fit_with_factors
from ionweave.study.design import build_design
from studies import sheet_of


def design_of(**columns):
    design = build_design(sheet_of(**columns), None, None)[0]
    return design, condition_basis(len(design.conditions))[design.condition]


def standardised(residual):
    return residual / np.sqrt(np.mean(residual**2, axis=1, keepdims=True))


def test_random_loadings_equal_dense_generalised_least_squares():
    rng = np.random.default_rng(0)
    design, coding = design_of(condition="aabcabcabbca", replicate_of=[1, 1, 2, 3, 4, 5, 6, 7, 8, 8, 9, 10])
    profiles = Profiles(rng.normal(size=(1, 12)), rng.gamma(2, 10, (1, 12)))
    scores, variance = rng.normal(size=(12, 2)), np.array([[0.3, 0.02]])
    fits = replicates.fit_design(profiles, design, coding, np.ones(3), scores, variance)

    columns, gaps = np.column_stack([coding, np.ones(12)]), []
    for index, sd in enumerate(replicates.SAMPLE_SDS):
        noise = np.diag(1 / profiles.precision[0]) + sd**2 * (design.unit[:, None] == design.unit)
        noise += scores / (1 / variance + FLAT_PRECISION) @ scores.T
        weighted = np.linalg.solve(noise, columns).T
        covariance = np.linalg.inv(weighted @ columns + FLAT_PRECISION * np.eye(3))
        assert fits.effect[0, index] == pytest.approx((covariance @ weighted @ profiles.value[0])[:2])
        assert fits.covariance[0, index] == pytest.approx(covariance[:2, :2])
        marginal = noise + columns @ columns.T / FLAT_PRECISION
        gaps.append(
            fits.log_likelihood[0, index] - stats.multivariate_normal.logpdf(profiles.value[0], cov=marginal)
        )
    assert np.ptp(gaps) < 1e-6


def test_filling_gaps_gives_the_least_squares_effect_of_the_cells_that_are_there():
    rng = np.random.default_rng(1)
    design, coding = design_of(condition="abc" * 6, batch="1" * 8 + "2" * 10)
    value, there = rng.normal(size=18), np.arange(18) % 7 > 0
    profiles = Profiles(np.where(there, value, 50.0)[None], np.where(there, 1e4, 1e-9)[None])
    layout = variation.lay_out(design, coding, np.ones(3))
    split = variation.split_variation(profiles, layout, design.condition, np.ones(1))
    exact = np.linalg.lstsq(np.column_stack([coding, np.ones(18), design.covariates])[there], value[there])[0]
    assert split.effect[0] * split.size[0] == pytest.approx(exact[:2], abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "df", "chance"),
    [
        ({"condition": "a" * 12 + "b" * 12}, 22, 2 / 12),
        ({"condition": "a" * 12 + "b" * 12, "replicate_of": np.arange(24) // 2}, 10, 2 / 6),
        ({"condition": "a" * 12 + "b" * 12, "subject": np.arange(24) // 2}, 10, 2 / 6),
        ({"condition": "a" * 12 + "b" * 12, "subject": np.arange(24) % 12}, 11, 2 / 12),
    ],
)
def test_chance_is_reckoned_between_the_units_that_a_contrast_compares(columns, df, chance):
    layout = variation.lay_out(*design_of(**columns), np.ones(2))
    assert layout.residual_basis.shape[1] == df
    assert layout.chance().item() == pytest.approx(chance)


def test_conditions_compared_both_within_and_between_subjects_get_no_factors():
    design, coding = design_of(condition="ab" * 10 + "cd" * 10, subject=np.arange(40) // 2)
    assert variation.lay_out(design, coding, np.ones(4)) is None


@pytest.mark.parametrize("count", [0, 3])
def test_the_number_of_factors_is_recovered(count):
    rng = np.random.default_rng(2)
    residual = rng.normal(0, 0.5, (400, count)) @ rng.normal(size=(count, 20)) + rng.normal(size=(400, 20))
    assert len(factors.learn_factors(standardised(residual)).share) == count


def test_rehearsal_shows_that_weak_factors_make_the_model_too_sure():
    rng = np.random.default_rng(3)
    excess = []
    for sds in (np.ones(2), 0.8 / np.sqrt(np.arange(1, 61))):
        shared = rng.normal(0, sds, (2000, len(sds))) @ rng.normal(size=(len(sds), 20))
        residual = standardised(shared + rng.normal(0, 0.5, shared.shape))
        _, after, expected = factors.rehearse(residual[:1000], residual[1000:], np.eye(20))
        excess.append(after / expected)
    assert excess[0] < 1.05 and excess[1] > 1.2


def test_the_imbalance_equals_bayesian_regression_and_ignores_changed_proteins(monkeypatch):
    rng = np.random.default_rng(4)
    chance, count = np.array([[0.2, 0.05], [0.05, 0.1]]), 200
    loadings = factors.Loadings(rng.normal(0, 0.5, (count, 3)), np.zeros((count, 3)), np.full(count, 0.3))
    effect = loadings.mean @ rng.normal(0, 0.4, (3, 2)) + rng.multivariate_normal([0, 0], 0.3 * chance, count)

    def fitted(effect):
        split = variation.Variation(effect, np.empty((count, 0)), np.ones(count), np.ones(count))
        return imbalance.fit_imbalance(split, loadings, chance, recentre=False)

    inverse = np.linalg.inv(loadings.mean.T @ loadings.mean / 0.3 + np.eye(3))
    exact = inverse @ loadings.mean.T @ effect / 0.3
    robust = fitted(effect + 5.0 * (loadings.mean[:, :1] > 0.6))
    assert robust.axes @ robust.mean == pytest.approx(exact.T, abs=0.06)

    monkeypatch.setattr(imbalance, "CHANGE_SDS", np.zeros(1))
    plain, first = fitted(effect), loadings.mean[0]
    assert plain.axes @ plain.mean == pytest.approx(exact.T)
    assert imbalance.correction_covariance(plain, loadings)[0] == pytest.approx(
        first @ inverse @ first * chance
    )


def test_the_probability_of_chance_equals_bayes_rule_on_dense_normals():
    chance, error, estimate = 0.2, np.array([[0.05, 0.02], [0.02, 0.1]]), np.array([1.2, -0.5])
    covariance = np.linalg.inv(np.linalg.inv(error) + np.eye(2) / chance)
    mean = covariance @ np.linalg.solve(error, estimate)
    fit = imbalance.Imbalance(np.eye(1), np.array([chance]), mean[None], covariance[None])

    def bayes_factor(value, null, added):
        real = [stats.multivariate_normal.pdf(value, cov=null + v * added) for v in imbalance.REAL_VARIANCES]
        return np.mean(real) / stats.multivariate_normal.pdf(value, cov=null)

    at_large = bayes_factor(estimate, error + chance * np.eye(2), chance * np.eye(2))
    spread = chance - covariance[0, 0]
    own = bayes_factor(mean[0], spread, spread**2 / chance)
    exact = 1 / (1 + imbalance.ODDS_AT_LARGE * at_large + imbalance.ODDS_OWN * own)
    assert imbalance.probability_of_chance(fit, np.array([[0.7, 0.0]])) == pytest.approx([exact])


def test_a_protein_has_no_say_in_its_own_correction():
    rng = np.random.default_rng(5)
    design, coding = design_of(condition="ab" * 8)
    value = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 16)) + rng.normal(0, 0.3, (60, 16))
    precision = np.full(value.shape, 100.0)

    def effects(value):
        profiles, known = Profiles(value, precision), np.ones(60, bool)
        return fit_with_factors(profiles, design, coding, np.ones(2), np.ones(60), known, True).fits.effect[
            :, 6, 0
        ]

    moved = effects(value + 0.2 * np.outer(np.arange(60) == 7, design.condition)) - effects(value)
    assert moved[7] == pytest.approx(0.2, abs=1e-4)
    assert np.abs(np.delete(moved, 7)).max() > 1e-3


def test_proteins_unlike_the_teachers_are_hardly_corrected():
    rng = np.random.default_rng(7)
    design, coding = design_of(condition="ab" * 8)
    scores = rng.normal(size=(2, 16))
    value = rng.normal(size=(100, 2)) @ scores + rng.normal(0, 0.3, (100, 16))
    precision = np.full(value.shape, 100.0)
    wild, sparse = 0, 1
    value[wild] = 30 * (scores[0] + rng.normal(size=16))
    precision[sparse, 2::2] = 1e-9
    profiles = Profiles(value / 10, 100 * precision)
    adjusted = fit_with_factors(profiles, design, coding, np.ones(2), np.ones(100), np.ones(100, bool), True)
    plain = replicates.fit_design(profiles, design, coding, np.ones(2))
    assert adjusted.fits.log_likelihood[wild].argmax() == plain.log_likelihood[wild].argmax()
    assert adjusted.fits.effect[wild, -1] == pytest.approx(plain.effect[wild, -1], abs=0.05)
    assert adjusted.trust[sparse] < 0.3 * np.median(adjusted.trust)


def test_mixing_scenarios_keeps_the_moments_of_the_mixture():
    one, other = (
        Scenarios(np.arange(2), np.ones(2), np.full((2, 1), mean), np.full((2, 1, 1), variance))
        for mean, variance in ((1.0, 0.5), (0.0, 0.1))
    )
    mean, covariance = one.mixed_with(other, np.array([0.75, 0.0])).moments()
    assert mean.ravel() == pytest.approx([0.25, 1.0])
    assert covariance.ravel() == pytest.approx([0.25 * 0.5 + 0.75 * 0.1 + 0.25 * 0.75, 0.5])


def test_a_fold_that_finds_no_factor_corrects_nothing():
    rng = np.random.default_rng(6)
    residual = standardised(rng.normal(size=(200, 12)))
    loadings = factors.fit_loadings(residual, factors.learn_factors(residual))
    split = variation.Variation(rng.normal(size=(200, 1)), residual, np.ones(200), np.ones(200))
    fit = imbalance.fit_imbalance(split, loadings, np.eye(1), recentre=True)
    assert fit.mean.shape == (1, 0) and not imbalance.correction_covariance(fit, loadings).any()
    assert np.isfinite(imbalance.probability_of_chance(fit, loadings.mean)).all()
