"""What the design and the ions' behaviour do to the calls."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.results.differences import FLAGS
from ionweave.mcmc.streams import stream
from ionweave.simulate.peptides import Recipe, simulate_study
from studies import compare, differences_of, features_of, fit_proteins, ions_of, sheet_of, with_ions

PROTEINS, CHANGED = 300, 40


def planted(treated, size):
    return np.outer(np.arange(PROTEINS) < CHANGED, size * np.asarray(treated, float))


def calls(found):
    """True and false."""
    called = found.q_value[0] < 0.05
    return called[:CHANGED].sum(), called[CHANGED:].sum()


def test_technical_replicates_do_not_count_as_biological():
    rng = np.random.default_rng(0)
    sample = np.repeat(np.arange(6), 4)
    condition = np.where(sample < 3, "a", "b")
    sheet = sheet_of(condition=condition, replicate_of=sample)
    _, features = fit_proteins(ions_of(rng.normal(0, 0.5, (PROTEINS, 6))[:, sample], rng), sheet)
    found = compare(features, sheet)
    assert sum(calls(found)) == 0
    assert np.median(found.plain_se) == pytest.approx(0.5 * np.sqrt(2 / 3), rel=0.15)
    assert sum(calls(compare(features, sheet_of(condition=condition)))) > 30


def test_pairing_finds_changes_that_the_spread_between_subjects_would_hide():
    rng = np.random.default_rng(1)
    subject, treated = np.tile(np.arange(6), 2), np.repeat([0, 1], 6)
    profiles = rng.normal(0, 1, (PROTEINS, 6))[:, subject] + planted(treated, 0.6)
    sheet = sheet_of(condition=treated, subject=subject)
    _, features = fit_proteins(ions_of(profiles + rng.normal(0, 0.1, profiles.shape), rng), sheet)
    true, false = calls(compare(features, sheet))
    assert true >= 36 and false <= 2
    assert calls(compare(features, sheet, "~ condition"))[0] < 10


def test_repeated_measures_of_one_subject_are_not_independent():
    rng = np.random.default_rng(2)
    subject = np.repeat(np.arange(6), 3)
    profiles = rng.normal(0, 0.6, (PROTEINS, 6))[:, subject] + rng.normal(0, 0.1, (PROTEINS, 18))
    sheet = sheet_of(condition=subject // 3, subject=subject)
    found = compare(fit_proteins(ions_of(profiles, rng), sheet)[1], sheet)
    assert sum(calls(found)) == 0
    assert np.median(found.plain_se) == pytest.approx(0.6 * np.sqrt(2 / 3), rel=0.25)


@pytest.mark.parametrize("column", ["batch", "sex"])
def test_an_unbalanced_nuisance_is_not_called_and_does_not_bias_real_changes(column):
    rng = np.random.default_rng(3)
    treated, nuisance = np.repeat([0, 1], 8), np.array([0] * 6 + [1] * 2 + [0] * 2 + [1] * 6)
    profiles = planted(treated, 1.0) + rng.normal(0, 1, (PROTEINS, 1)) * nuisance
    sheet = sheet_of(condition=treated, **{column: np.where(nuisance, "x", "y")})
    found = compare(
        fit_proteins(ions_of(profiles + rng.normal(0, 0.1, profiles.shape), rng), sheet)[1], sheet
    )
    assert calls(found)[0] == CHANGED and calls(found)[1] <= 2
    assert found.estimate[0, :CHANGED].mean() == pytest.approx(1, abs=0.07)


def test_ions_that_shift_by_themselves_widen_the_error_and_make_no_calls():
    rng = np.random.default_rng(4)
    sheet = sheet_of(condition="aaaaaabbbbbb")
    table = ions_of(np.zeros((PROTEINS, 12)), rng, ions=3)
    table.intensity[:, 6:] += rng.normal(0, 0.4, (len(table.ions), 1))
    found = compare(fit_proteins(table, sheet)[1], sheet)
    assert sum(calls(found)) == 0
    assert np.mean(np.abs(found.plain_estimate) < 1.96 * found.plain_se) > 0.9


def test_a_protein_seen_in_one_condition_gets_a_finite_graded_estimate_and_a_flag():
    simulation, rng = simulate_study(Recipe(), stream(5)), np.random.default_rng(5)
    treated_only = np.where(np.arange(8) < 4, np.nan, 0)
    extra = [("STRONG", rng.normal(24, 0.1, 8) + treated_only) for _ in range(6)]
    extra += [("WEAK", rng.normal(19, 0.3, 8) + np.where(np.arange(8) == 0, 0, np.nan))]
    abundances, features = fit_proteins(with_ions(simulation.table, extra), simulation.sheet)
    found = compare(features, simulation.sheet)
    strong, weak = map(abundances.proteins.index, ("STRONG", "WEAK"))
    assert [FLAGS[found.flag[0, k]] for k in (strong, weak)] == ["only_in_condition", "only_in_reference"]
    assert 1 < found.lower[0, strong] < found.estimate[0, strong] < found.upper[0, strong] < 20
    assert found.q_value[0, strong] < 0.01 and found.q_value[0, weak] > 0.2
    assert np.isfinite([found.estimate, found.lower, found.upper, found.q_value]).all()
    assert abundances.supported[strong].all() and abundances.supported[weak].sum() == 1


def test_a_change_in_one_condition_is_not_called_between_two_others():
    rng = np.random.default_rng(6)
    effect = (rng.random((PROTEINS, 6)) < 0.08) * rng.normal(0, 2, (PROTEINS, 6))
    condition = np.repeat(np.arange(6), 3)
    sheet = sheet_of(condition=condition)
    profiles = effect[:, condition] + rng.normal(0, 0.25, (PROTEINS, 18))
    found = differences_of(fit_proteins(ions_of(profiles, rng), sheet)[1], sheet)
    truth = np.array([effect[:, int(one)] - effect[:, int(other)] for one, other in found.pairs])
    called = found.contrasts.q_value < 0.05
    assert np.mean(truth[called] == 0) < 0.07
    assert np.mean(called[np.abs(truth) > 1]) > 0.9


def test_a_small_variable_group_is_not_judged_by_the_spread_of_a_large_quiet_one():
    rng = np.random.default_rng(7)
    treated = np.arange(13) >= 10
    sheet = sheet_of(condition=treated.astype(int))
    profiles = planted(treated, 2.0) + rng.normal(0, np.where(treated, 0.5, 0.1), (PROTEINS, 13))
    true, false = calls(compare(fit_proteins(ions_of(profiles, rng), sheet)[1], sheet))
    assert true >= 38 and false <= 4


@pytest.mark.parametrize("missing_at_random", [0.0, 0.05])
def test_a_lone_knockout_is_called_even_if_no_other_gap_depends_on_intensity(missing_at_random):
    rng = np.random.default_rng(8)
    sheet, table = sheet_of(condition="aaabbb"), ions_of(rng.normal(0, 0.15, (PROTEINS, 6)), rng, ions=5)
    table.intensity[rng.random(table.intensity.shape) < missing_at_random] = np.nan
    table.intensity[:5, 3:] = np.nan
    found = compare(fit_proteins(table, sheet)[1], sheet)
    assert np.flatnonzero(found.q_value[0] < 0.05).tolist() == [0]
    assert -20 < found.plain_estimate[0, 0] < -3


def test_one_very_quiet_run_does_not_turn_the_ions_scatter_into_fold_changes():
    rng, sheet = np.random.default_rng(7), sheet_of(condition="aabb")
    table = ions_of(rng.normal(0, 0.15, (PROTEINS, 4)), rng, noise=0.03)
    drift = rng.normal(0, 0.25, (len(table.ions), 1)) * [-1, 1, 0, 0.7]
    intensity = np.where(rng.random(drift.shape) < 0.05, np.nan, table.intensity + drift)
    found = compare(fit_proteins(replace(table, intensity=intensity), sheet)[1], sheet)
    assert np.quantile(np.abs(found.plain_estimate), 0.99) < 0.7 and not (found.q_value < 0.05).any()


def test_a_study_with_no_constant_group_is_not_centred_on_a_changed_one():
    rng, changed = np.random.default_rng(0), np.repeat([0, 1], 3)
    change = np.append(rng.normal(2.5, 0.1, 150), rng.uniform(-8, -3, 150))
    found = compare(features_of(rng.normal(np.outer(change, changed), 0.2)), sheet_of(condition="aaabbb"))
    assert abs(np.mean(found.plain_estimate[0] - change)) < 0.1
