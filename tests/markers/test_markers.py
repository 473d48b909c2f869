"""Discriminant AUCs, their permutations, and the comparison of methods."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, mannwhitneyu

from ionweave.data.graph import build_graph
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.grouping import Profiles
from ionweave.data.results.markers import Markers
from ionweave.markers.cohort import make_cohort, marker_outcome, rank_test
from ionweave.markers.discriminants import auc_interval, held_out_scores, pooled_auc
from ionweave.markers.stage import Rivals, find_markers
from ionweave.markers.summaries import sample_values
from ionweave.mcmc.streams import stream
from ionweave.report.tables.markers import write_comparison, write_markers
from ionweave.storage import load, save
from studies import ions_of, sheet_of

HALVES = np.repeat([0, 1], 12)


def cohort_of(**columns):
    sheet = sheet_of(**columns)
    return make_cohort(marker_outcome(sheet, None), sheet)


def markers_of(profiles, sheet, table=None, top3=0.0):
    """The draws are the profiles with a little noise. The last protein has no data."""
    rng, count = stream(1), len(profiles)
    table = table or ions_of(profiles, rng)
    graph, draws = build_graph(table), rng.normal(profiles, 0.2, (60, *profiles.shape)).astype(np.float32)
    names = ["=1+1", *graph.proteins[1:]]
    given = Profiles(names, np.arange(len(sheet.runs)), np.split(draws, [3], 1), np.arange(count) < count - 1)
    rivals = Rivals(graph, top3 + rng.normal(size=profiles.shape), {}, sheet.batches())
    return find_markers(table, sheet, None, {"protein": given}, rivals, 1)


def test_the_scores_are_those_of_refitting_without_each_subject():
    rng, subject = stream(0), np.repeat(np.arange(9), [1, 2, 3] * 3)
    values, label = rng.normal(size=(3, 18)), rng.permutation(18) % 2
    for one, score in zip(subject, np.arange(18), strict=True):
        low, high = (values[:, (subject != one) & (label == side)] for side in (0, 1))
        variance = sum(x.var(axis=1) * x.shape[1] for x in (low, high)) / ((subject != one).sum() - 2)
        low, high = low.mean(axis=1), high.mean(axis=1)
        expected = (high - low) / variance * (values[:, score] - (low + high) / 2)
        np.testing.assert_allclose(held_out_scores(values, label, subject)[:, score], expected)


def test_both_aucs_are_mann_and_whitneys_with_ties_and_signed_zeros():
    scores = stream(0).normal(size=(20, 24)).round()
    expected = mannwhitneyu(scores[:, 12:], scores[:, :12], axis=1).statistic / 144
    np.testing.assert_allclose(pooled_auc(scores, HALVES), expected)
    np.testing.assert_allclose(rank_test(cohort_of(condition=HALVES), scores, stream(1))[0], expected)


def test_the_p_value_of_independent_samples_is_the_exact_one():
    values = stream(0).normal(size=(10, 24)) + 0.6 * HALVES
    exact = mannwhitneyu(values[:, 12:], values[:, :12], axis=1, method="exact").pvalue
    found = rank_test(cohort_of(condition=HALVES), values, stream(1))[1]
    assert (np.abs(found - exact) < 4 * np.sqrt(exact / 2000) + 1e-4).all()


@pytest.mark.parametrize("column", ["subject", "replicate_of", "batch"])
def test_what_runs_share_does_not_pass_for_a_marker(column):
    rng, label = stream(2), np.repeat([0, 1], 24)
    shared = np.arange(48) // 4 if column != "batch" else label ^ (np.arange(48) % 6 == 0)
    values = rng.normal(size=(400, 12))[:, shared] + rng.normal(0, 0.3, (400, 48))
    small = []
    for cohort in cohort_of(condition=label, **{column: shared}), cohort_of(condition=label):
        samples = cohort.average(values[:, cohort.runs], np.ones(48))
        small.append((rank_test(cohort, samples, rng)[1] <= 0.05).sum())
    assert binom.ppf(1e-4, 400, 0.04) <= small[0] <= binom.isf(1e-4, 400, 0.05) < small[1]


def test_a_change_within_subjects_is_found_under_their_differences():
    rng, subject, after = stream(3), np.arange(24) // 2, np.arange(24) % 2
    values = rng.normal(0, 1, (1, 12))[:, subject] + 0.4 * after
    paired, plain = cohort_of(condition=after, subject=subject), cohort_of(condition=after)
    assert rank_test(paired, values[:, paired.runs], rng)[1] < 0.01
    assert rank_test(plain, values[:, plain.runs], rng)[1] > 0.05


def test_the_interval_has_a_width_at_one_and_repeated_samples_do_not_narrow_it():
    once = auc_interval(np.array([0.8, 1.0]), cohort_of(condition=HALVES))
    twice = auc_interval(
        np.array([0.8, 1.0]), cohort_of(condition=HALVES.repeat(2), subject=np.arange(48) // 2)
    )
    np.testing.assert_allclose(once, twice)
    assert once[0][0] < 0.8 < once[1][0] < 1 and 0.7 < once[0][1] < 0.95


def test_a_marker_stands_clear_of_its_reference_and_leads_the_table(tmp_path):
    profiles = stream(4).normal(size=(12, 24))
    profiles[0] -= 3 * HALVES
    save(tmp_path / "m.h5", markers_of(profiles, sheet_of(condition=np.array(["@a", "b"])[HALVES])))
    markers = load(tmp_path / "m.h5", Markers)
    write_markers(tmp_path / "m.tsv", markers, Annotation({}, {}))
    table = pd.read_csv(tmp_path / "m.tsv", sep="\t")
    best = table.iloc[0]
    assert (best["name"], best["higher_in"]) == ("'=1+1", "'@a")
    assert best["permuted_upper"] < best["lower"] <= best["auc"] <= best["upper"]
    assert (table["q_value"] < 0.05).sum() == 1 and table["permuted_auc"].mean() < 0.5
    assert table.iloc[-1, 2:].isna().all()

    write_comparison(tmp_path / "p.tsv", tmp_path / "s.tsv", markers.comparison, Annotation({}, {}))
    summary = pd.read_csv(tmp_path / "s.tsv", sep="\t", index_col="method")
    assert summary["called"].to_dict() == {"protein": 1, "sum": 1, "top3": 0}
    assert list(summary["proteins"]) == [11, 12, 12] and set(summary["common_proteins"]) == {11}


def test_with_no_top3_the_other_methods_are_still_compared():
    found = markers_of(stream(5).normal(size=(5, 24)), sheet_of(condition=HALVES), top3=np.nan).comparison
    assert found.methods == ["protein", "sum"] and found.common.sum() == 4


def test_an_outcome_that_is_the_batch_gets_a_warning_and_no_marker():
    markers = markers_of(
        stream(5).normal(size=(5, 24)) + 3 * HALVES, sheet_of(condition=HALVES, batch=HALVES)
    )
    assert "batch effect" in markers.warnings[0] and (markers.kinds["protein"].p_value[:-1] == 1).all()


def test_empty_runs_that_leave_too_few_subjects_give_a_warning_and_empty_tables(tmp_path):
    profiles = stream(6).normal(size=(5, 24))
    table = ions_of(profiles, stream(0))
    table.intensity[:, :8] = np.nan
    markers = markers_of(profiles, sheet_of(condition=HALVES), table)
    assert "under 5 subjects" in markers.warnings[0]
    write_markers(tmp_path / "m.tsv", markers, Annotation({}, {}))
    write_comparison(tmp_path / "p.tsv", tmp_path / "s.tsv", markers.comparison, Annotation({}, {}))
    assert [len(path.read_text().splitlines()) for path in tmp_path.iterdir()] == [1, 1, 1]


def test_the_condition_is_the_outcome_only_if_none_is_named_and_it_has_two_classes():
    sheet = sheet_of(condition=HALVES, died=np.arange(24) % 2, site=[1] * 24)
    assert [marker_outcome(sheet, name).column for name in (None, "died")] == ["condition", "died"]
    assert marker_outcome(sheet, "site") is None
    assert marker_outcome(sheet_of(condition=np.arange(24) % 3), None) is None
    assert marker_outcome(sheet_of(died=HALVES), None) is None


def test_a_rival_has_its_gaps_taken_as_low_and_its_batches_centred():
    batch, matrix = np.arange(24) % 2, np.tile(np.arange(24.0), (2, 1))
    matrix += 100 * batch
    matrix[0, 23] = matrix[1, :13] = np.nan
    values = sample_values(matrix, cohort_of(condition=HALVES), batch)
    assert values[0, 23] == values[0, 1] and np.abs(values[0]).max() < 12 and np.isnan(values[1]).all()
