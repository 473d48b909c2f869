from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.stats import ttest_ind

from ionweave.data.errors import InputError
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.normalize.drift import correction, trends
from ionweave.normalize.drift.correction import correct_drift
from ionweave.normalize.drift.sequence import order_warnings
from ionweave.normalize.measures import msd, sd
from ionweave.normalize.record import Normalization
from ionweave.normalize.stage import normalize
from ionweave.pipeline.execution.mpi import call_on_ranks
from ionweave.report.sections.drift import drift_section
from ionweave.simulate.drift import Recipe, simulate_drift
from ionweave.storage import load, save
from studies import sheet_of, table_of

PLACE = np.arange(60)
QC = PLACE % 6 == 0
DESIGNS = {
    "random": stream(0).permutation(60) % 2 == 1,
    "unbalanced": stream(0).random(60) < np.where(PLACE < 30, 0.25, 0.75),
    "blocked": PLACE % 30 >= 15,
    "by batch": PLACE >= 30,
}


def simulated(seed=0, **changes):
    return simulate_drift(Recipe(**changes), stream(seed))


def changed(study, values=None, **columns):
    table = study.table if values is None else replace(study.table, intensity=values)
    columns = {name: [str(cell) for cell in cells] for name, cells in columns.items()}
    role = columns.pop("role", study.sheet.role)
    return replace(
        study, table=table, sheet=replace(study.sheet, columns=study.sheet.columns | columns, role=role)
    )


def corrected(study, **settings):
    return correct_drift(study, **settings)[0].table.intensity


def with_conditions(study, treated, change=0.0):
    """The study, and the runs of its two conditions."""
    samples = np.array(study.sheet.role) == "study"
    values = study.table.intensity + np.outer(change, treated & samples)
    labels = np.where(samples, np.where(treated, "b", "a"), "")
    return changed(study, values, condition=labels), labels == "b", labels == "a"


@pytest.mark.parametrize(("qc_every", "left"), [(6, 0.3), (20, 0.45), (0, 0.45)])
def test_drift_goes_with_many_few_or_no_qcs_and_gaps_stay_gaps(qc_every, left):
    study, truth = simulated(qc_every=qc_every)
    values = np.where(stream(1).random(truth.shape) < 0.1, np.nan, study.table.intensity)
    found = corrected(changed(study, values))
    assert msd(found - truth) < left * msd(values - truth)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(values))
    np.testing.assert_allclose(np.nanmean(found, axis=1), np.nanmean(values, axis=1))


def test_shared_shapes_beat_each_ion_alone(monkeypatch):
    study, truth = simulated(runs=120)
    shared = msd(corrected(study) - truth)
    monkeypatch.setattr(trends, "MOST_SHAPES", 0)
    assert shared < 0.85 * msd(corrected(study) - truth)


def test_injection_effects_go_and_shared_biology_stays():
    study, truth = simulated(runs=120, ions=400, injection_sd=0.25)
    found = corrected(study)
    assert msd(found - truth) < 0.6 * msd(corrected(study, scaled=False) - truth)
    samples = np.array(study.sheet.role) == "study"
    found, truth = (
        each[:, samples] - each[:, samples].mean(axis=1, keepdims=True) for each in (found, truth)
    )
    axes = np.linalg.svd(truth, full_matrices=False)[0][:, :3].T
    assert ((axes @ found) * (axes @ truth)).sum() / ((axes @ truth) ** 2).sum() == pytest.approx(1, abs=0.05)


def test_no_run_is_shrunk_by_its_own_noise():
    study, truth = simulated(ions=400)
    found, noise = (
        corrected(study),
        truth - np.column_stack([truth[:, each == QC].mean(axis=1) for each in QC]),
    )
    kept = [(found[:, runs] * noise[:, runs]).sum() / (noise[:, runs] ** 2).sum() for runs in (QC, ~QC)]
    assert kept == pytest.approx([1, 1], abs=0.07)
    assert msd(found[:, QC]) > msd(truth[:, QC]) and msd(found[:, ~QC]) > msd(truth[:, ~QC])


@pytest.mark.parametrize("qc_every", [6, 0])
@pytest.mark.parametrize("design", DESIGNS)
def test_changes_that_ions_share_survive_any_design(design, qc_every):
    study, change = simulated(qc_every=qc_every)[0], np.resize([1.0, 0, -2, 0, 0], 200)
    differences = []
    for planted in (0 * change, change):
        labelled, treated, control = with_conditions(study, DESIGNS[design], planted)
        found = corrected(labelled)
        differences.append(found[:, treated].mean(axis=1) - found[:, control].mean(axis=1))
    assert (differences[1] - differences[0]) @ change / (change @ change) == pytest.approx(1, abs=0.03)
    warned = " ".join(order_warnings(labelled.sheet, "auto"))
    assert ("order is confounded" in warned) == (design == "blocked")
    assert ("batch is confounded" in warned) == (design == "by batch")


@pytest.mark.parametrize("qc_every", [6, 0])
@pytest.mark.parametrize("design", ["random", "unbalanced"])
def test_labels_do_not_inflate_null_calls(design, qc_every):
    """Against the same tests on the table that never drifted, both allowing for batch."""
    rates = []
    for seed in range(3):
        study, truth = simulated(seed, qc_every=qc_every, ions=300)
        labelled, treated, control = with_conditions(study, DESIGNS[design])
        samples = treated | control
        columns = np.column_stack([treated, PLACE < 30, PLACE >= 30])[samples].astype(float)
        for values in (corrected(labelled), truth):
            effects, squares = np.linalg.lstsq(columns, values[:, samples].T)[:2]
            variance = squares / (samples.sum() - 3) * np.linalg.inv(columns.T @ columns)[0, 0]
            rates.append(np.mean(np.abs(effects[0]) > 2 * np.sqrt(variance)))
    ours, ideal = np.reshape(rates, (3, 2)).mean(axis=0)
    assert ours < ideal + 2 * np.sqrt(0.05 * 0.95 / 900)


def test_qcs_correct_a_condition_that_is_confounded_with_order():
    labelled, treated, control = with_conditions(simulated()[0], DESIGNS["blocked"])
    tables = labelled.table.intensity, corrected(labelled)
    before, after = (np.mean(ttest_ind(t[:, treated], t[:, control], axis=1).pvalue < 0.01) for t in tables)
    assert before > 0.25 and after < 0.05


def test_other_columns_that_follow_batch_or_order_are_named():
    study = with_conditions(simulated()[0], DESIGNS["blocked"])[0]
    study = changed(
        study,
        time=PLACE % 30 // 4,
        site=np.where(PLACE < 28, "north", "south"),
        age=stream(1).integers(20, 80, 60),
        arm=np.where(DESIGNS["blocked"], "drug", "placebo"),
        vial_id=PLACE,
        note=["late"] + [""] * 59,
    )
    assert 'foretells "site", "time". ' in order_warnings(study.sheet, "auto")[-1]


def test_a_table_with_no_drift_is_left_as_it_is():
    for seed in range(3):
        study = simulated(seed, drift_sd=0, step_sd=0, batches=1, qc_every=0)[0]
        labelled = with_conditions(study, PLACE % 2 == 0)[0]
        np.testing.assert_array_equal(corrected(labelled), study.table.intensity)


@pytest.mark.parametrize("column", ["replicate_of", "subject"])
def test_repeats_injected_back_to_back_are_not_taken_for_drift(column):
    study, truth = simulated(drift_sd=0, step_sd=0, batches=1, qc_every=0)
    values = truth[:, PLACE // 3] + stream(1).normal(0, 0.05, truth.shape)
    assert msd(corrected(changed(study, values)) - values) > 0.1
    np.testing.assert_array_equal(corrected(changed(study, values, **{column: PLACE // 3})), values)


def test_without_qcs_a_trend_that_follows_proteins_stays_unless_insisted_on():
    study, truth = simulated(qc_every=0)
    study = replace(study, table=replace(study.table, proteins=[f"P{row // 4}" for row in range(200)]))
    assert not normalize(study)[1].fits[0].in_samples
    study = changed(study, values := truth + (study.table.intensity - truth)[np.arange(200) // 4])
    scaled, done = normalize(study, "none")
    np.testing.assert_array_equal(scaled.study.table.intensity, values)
    assert "normalization.drift=true" in done.warnings[0]
    assert msd(normalize(study, "none", True)[0].study.table.intensity - truth) < 0.4 * msd(values - truth)


def test_blanks_steer_nothing_and_standard_errors_pass_through():
    study, _ = simulated()
    study = changed(study, role=np.where(PLACE == 7, "blank", study.sheet.role))
    study = replace(study, table=replace(study.table, standard_error=stream(1).random((200, 60))))
    other = study.table.intensity + np.outer(stream(1).normal(0, 5, 200), PLACE == 7)
    first, second = (normalize(each)[0].study.table for each in (study, changed(study, other)))
    np.testing.assert_array_equal(first.intensity[:, PLACE != 7], second.intensity[:, PLACE != 7])
    np.testing.assert_array_equal(second.intensity[:, 7], other[:, 7])
    np.testing.assert_array_equal(first.standard_error, study.table.standard_error)


def test_the_settings_do_what_they_say():
    study, truth = simulated()
    values = study.table.intensity + (loaded := stream(1).normal(0, 0.5, 60))
    study = changed(study, values)
    np.testing.assert_array_equal(normalize(study, "none", False)[0].study.table.intensity, values)
    unscaled = normalize(study, "none")[0].study.table.intensity
    assert np.polyfit(loaded, (unscaled - truth).mean(axis=0), 1)[0] == pytest.approx(1, abs=0.15)
    kept = normalize(study, "none", batch_means=False)[0].study.table.intensity
    np.testing.assert_allclose(*(each.reshape(200, 2, 30).mean(axis=2) for each in (kept, values)))
    assert msd((kept - truth - loaded)[:, :30]) < 0.7 * msd((values - truth - loaded)[:, :30])


def test_fractions_are_corrected_by_themselves_whatever_the_order_of_ions():
    first, second = (simulated(seed)[0] for seed in (0, 1))
    twice = {name: cells * 2 for name, cells in first.sheet.columns.items()}
    sheet = sheet_of(**twice, role=first.sheet.role * 2, fraction="1" * 60 + "2" * 60)
    values = np.hstack([first.table.intensity, second.table.intensity])[::-1]
    found = corrected(Study(table_of(values, [""] * 200), sheet, "test", 200, {}, []))
    np.testing.assert_allclose(found[::-1], np.hstack([corrected(first), corrected(second)]), atol=1e-6)


def test_empty_and_tied_orders_are_named_and_the_rest_is_corrected():
    study, truth = simulated()
    study = changed(study, order=["" if place == 20 else 3 if place == 4 else place for place in PLACE])
    empty, tied = order_warnings(study.sheet, "auto")
    assert empty.endswith("run21.") and tied.endswith("run4, run5.")
    assert msd(corrected(study) - truth) < 0.3 * msd(study.table.intensity - truth)


@pytest.mark.parametrize(
    "columns",
    [
        {"order": [1]},
        {"order": [1] * 6},
        {"order": range(6), "batch": range(6)},
        {"order": range(6), "condition": "abcdef"},
        {"order": range(12), "role": ["qc"] * 12},
        {"order": range(12), "role": ["qc"] * 11 + ["study"], "batch": "ab" * 6},
        {"order": range(12), "role": ["qc"] * 8 + ["study"] * 4},
        {"order": [1, "", "", "", "", ""], "role": ["blank"] + ["study"] * 5},
    ],
)
@pytest.mark.parametrize("ions", [1, 40])
def test_odd_sheets_and_flat_or_empty_ions_give_finite_results(columns, ions):
    values = stream(0).normal(20, 1, (ions, len(columns["order"])))
    values[0], values[1:3, 1:], values[3:6, ::2] = 20, np.nan, np.nan
    study = Study(table_of(values, [""] * ions), sheet_of(**columns), "test", ions, {}, [])
    found = normalize(study, "none", True, ["ion0"])[0].study.table.intensity
    np.testing.assert_array_equal(np.isfinite(found), np.isfinite(values))
    assert found[0] == pytest.approx(20) and np.nanmax(np.abs(found - values)) < 5


def test_the_reported_spread_of_qcs_is_that_of_qcs_that_the_fit_did_not_know(tmp_path):
    study = simulated(runs=120, qc_every=3, ions=300, injection_sd=0.1)[0]
    hidden = np.arange(120) % 6 == 3
    study = changed(study, role=np.where(hidden, "study", study.sheet.role), condition=["a", "b", "b"] * 40)
    scaled, done = normalize(study, standards=study.table.ions[:1])
    save(tmp_path / "done.h5", done)
    done = load(tmp_path / "done.h5", Normalization)
    rows = {(row.measure, row.of, row.ion): row for row in done.measures}
    values = scaled.study.table.intensity
    assert rows["msd", "qc", ""].corrected == pytest.approx(msd(values[:, hidden]), rel=0.1)
    assert rows["nisv", "qc", ""].raw > 0.5 > 0.1 > rows["nisv", "qc", ""].corrected
    assert rows["msd", "standards", study.table.ions[0]].corrected == pytest.approx(sd(values)[0])
    section = drift_section(done, study.sheet, study.sheet.column("condition"))
    assert section["labelled"] and section["traces"].startswith("data:image/svg")


@pytest.mark.parametrize(("ranks", "ions"), [(2, 101), (3, 2)])
def test_the_correction_is_the_same_on_any_number_of_ranks(ranks, ions, tmp_path):
    task = partial(normalize, study := simulated(ions=ions)[0], "none", True)
    shared, done = call_on_ranks({"ranks": ranks, "launcher": "auto", "library": None}, task, tmp_path)
    assert done.fits[0].curves and np.nanstd(shared.study.table.intensity - study.table.intensity) > 0.01
    np.testing.assert_array_equal(shared.study.table.intensity, task()[0].study.table.intensity)
    assert not list(tmp_path.iterdir())


def test_bad_input_that_shows_on_the_ranks_keeps_its_message(tmp_path):
    task = partial(normalize, simulated()[0], reference_proteins=["no such protein"])
    with pytest.raises(InputError, match="no such protein"):
        call_on_ranks({"ranks": 2, "launcher": "auto", "library": None}, task, tmp_path)


def test_a_large_study_is_corrected_in_parts_as_its_first_part_decides(monkeypatch):
    study, truth = simulated(ions=900, peptides=3)
    whole = corrected(study)
    monkeypatch.setattr(correction, "CELLS_AT_ONCE", 300 * 60)
    parted, (fit,) = correct_drift(study)
    assert fit.ions == 900 and fit.curves
    for part in range(3):
        rows = np.arange(900) // 3 % 3 == part
        assert msd((parted.table.intensity - truth)[rows]) < 1.1 * msd((whole - truth)[rows])
