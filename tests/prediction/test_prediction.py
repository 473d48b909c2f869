"""Learning and cross-validating a predictor."""

from dataclasses import replace

import numpy as np
import pytest

from cohorts import POPULATION, QUICK, auc, trained, with_columns, with_table
from ionweave.mcmc.streams import stream
from ionweave.normalize.blind import without_drift
from ionweave.normalize.stage import normalize
from ionweave.prediction.batches import centre_batches
from ionweave.prediction.features import learn_features
from ionweave.prediction.roc import RATES, true_positives
from ionweave.prediction.stage import predict_outcome
from ionweave.prediction.validation import cross_validate, deal_folds
from ionweave.simulate.cohorts import Laboratory, make_population, simulate_cohort

MARKERS = {POPULATION.proteins[k] for k in np.flatnonzero(POPULATION.effect)}


def test_planted_markers_are_found_and_beat_random_outcomes():
    cohort, found, _ = trained()
    assert found.roc.lower < found.roc.auc == pytest.approx(auc(found.probability, cohort.label))
    assert found.roc.auc > 0.9 and found.roc.p_value == 1 / 20 and not found.warnings
    assert abs(found.roc.null_aucs.mean() - 0.5) < 3 * found.roc.null_aucs.std() / np.sqrt(19)
    assert np.mean((found.probability - cohort.label) ** 2) < 0.1
    assert len({each.protein for each in found.predictors[:5]} & MARKERS) >= 4
    best = found.predictors[0]
    assert best.weight * best.log2fc > 0 and best.fold_share == 1


def test_the_assay_covers_the_panel_with_distinct_peptides_and_references_from_outside():
    _, found, _ = trained()
    panel, proteins = {each.protein for each in found.panel()}, [each.protein for each in found.assay]
    assert set(proteins) == panel and max(map(proteins.count, panel)) == 3
    assert len({each.peptide for each in found.assay}) == len(proteins)
    assert len({each.protein for each in found.references} - panel) == 20


def test_the_panel_keeps_to_its_limit():
    found, model = predict_outcome(trained()[0].study, "outcome", replace(QUICK, max_proteins=1), 1)
    assert [model.proteins[k] for k in model.panel] == [each.protein for each in found.panel()]
    assert len(model.panel) == 1 and found.panel()[0].protein in MARKERS


def test_folds_are_stratified_and_hold_whole_subjects():
    subject = np.repeat(np.arange(30), 2)
    label = np.r_[np.zeros(40, int), np.ones(8, int), [0, 1] * 6]
    fold = deal_folds(label, subject, 20, stream(1))
    assert (fold[::2] == fold[1::2]).all() and fold.max() == 9
    assert all(np.bincount(fold[label == k]).min() > 0 for k in (0, 1))


def test_selection_among_many_useless_proteins_does_not_leak():
    rng, label, subject, areas = stream(3), np.arange(40) % 4 // 3, np.arange(40), []
    for _ in range(30):
        areas.append(
            auc(cross_validate(rng.standard_normal((40, 200)), label, subject, QUICK, rng)[1], label)
        )
    assert abs(np.mean(areas) - 0.5) < 3 * np.std(areas) / np.sqrt(30)


def test_repeated_subjects_leak_only_if_the_sheet_hides_them():
    cohort = simulate_cohort(make_population(80, 0, 0, rng := stream(4)), 15, 15, Laboratory(), rng, visits=4)
    honest = predict_outcome(cohort.study, "outcome", QUICK, 1)[0]
    leaky = predict_outcome(with_columns(cohort.study, subject=[""] * 120), "outcome", QUICK, 1)[0]
    assert honest.subjects == [15, 15] and honest.roc.lower < 0.5 < 0.85 < leaky.roc.auc
    assert "not clearly better than chance" in honest.warnings[0]


def test_no_label_reaches_the_features_through_drift_correction():
    cohort, rng = trained()[0], stream(5)
    order, table = rng.permutation(60), cohort.study.table
    drift = np.outer(rng.standard_normal(len(table.ions)), order / 60)
    study = with_columns(with_table(cohort.study, intensity=table.intensity + drift), order=order)
    labelled = [
        with_columns(study, condition=each, outcome=each) for each in (cohort.label, np.arange(60) % 2)
    ]
    blind = [without_drift(each, True, True) for each in labelled]
    assert np.array_equal(*(learn_features(each, True, True).x for each in blind))
    assert np.nanstd(blind[0].table.intensity - study.table.intensity, axis=1).mean() > 0.3
    usual = [normalize(each, drift=True)[0].study.table.intensity for each in labelled]
    assert not np.allclose(*usual, equal_nan=True)


def test_batch_means_go_only_where_there_are_any():
    batch, x = np.arange(60) % 3, stream(6).standard_normal((60, 200))
    steps = np.outer(batch - 1, np.arange(200) < 100) * 2
    left = centre_batches(x + steps, batch) - x
    assert left[:, :100].std() < 0.25 and left[:, 100:].std() < 0.05


def test_an_outcome_that_is_the_batch_or_the_order_is_warned_of_and_not_learned():
    study = simulate_cohort(POPULATION, 60, 0, Laboratory(batches=2, batch_sd=0.5), stream(7)).study
    study = with_columns(study, outcome=study.sheet.column("batch"))
    centred, kept = (predict_outcome(study, "outcome", QUICK, 1, batch_means=b)[0] for b in (True, False))
    assert centred.roc.auc < 0.6 and "confounded with the batch" in centred.warnings[0]
    assert kept.roc.auc > 0.9 and "may have learned the batches" in kept.warnings[0]
    in_order = with_columns(trained()[0].study, order=range(60))
    assert "follows the injection order" in predict_outcome(in_order, "outcome", QUICK, 1)[0].warnings[0]


def test_a_table_with_no_proteins_is_predicted_from_its_ions():
    study = trained()[0].study
    blank = [""] * len(study.table.ions)
    found = predict_outcome(with_table(study, proteins=blank, peptides=blank), "outcome", QUICK, 1)[0]
    assert found.roc.auc > 0.85
    assert study.table.proteins[study.table.ions.index(found.predictors[0].protein)] in MARKERS


def test_unlabelled_runs_are_predicted_and_empty_ones_are_named():
    cohort = trained()[0]
    intensity = np.where(np.arange(60) == 10, np.nan, cohort.study.table.intensity)
    study = with_columns(with_table(cohort.study, intensity=intensity), outcome=["", *cohort.label[1:-1], ""])
    found = predict_outcome(study, "outcome", QUICK, 1)[0]
    assert found.probability[0] < 0.5 < found.probability[-1] and np.isnan(found.probability[10])
    assert list(np.flatnonzero(found.fold == 0)) == [0, 10, 59] and "run11" in found.warnings[0]


def test_fractions_are_summed_into_their_sample():
    cohort = trained()[0]
    table, sheet = cohort.study.table, cohort.study.sheet
    part = np.arange(len(table.ions))[:, None] % 2 == np.arange(120) % 2
    columns = {name: np.repeat(cells, 2).tolist() for name, cells in sheet.columns.items()}
    halves = replace(sheet, runs=[f"r{n}" for n in range(120)], role=["study"] * 120, columns=columns)
    study = with_table(
        replace(cohort.study, sheet=halves), intensity=np.where(part, table.intensity.repeat(2, 1), np.nan)
    )
    study = with_columns(study, fraction=np.arange(120) % 2, replicate_of=np.arange(120) // 2)
    found = predict_outcome(study, "outcome", QUICK, 1)[0]
    np.testing.assert_allclose(found.probability, trained()[1].probability.repeat(2), atol=1e-6)


def test_a_table_too_sparse_to_learn_from_gives_a_reason():
    study = trained()[0].study
    once = np.arange(len(study.table.ions))[:, None] % 60 == np.arange(60)
    found, model = predict_outcome(
        with_table(study, intensity=np.where(once, 20.0, np.nan)), "outcome", QUICK, 1
    )
    assert model is None and not found.runs and "Nothing is predicted" in found.warnings[0]


def test_the_roc_curve_steps_at_each_false_positive():
    curve = true_positives(np.array([4.0, 3, 2, 1]), np.array([1, 0, 1, 0]))
    assert np.array_equal(curve, np.where(RATES < 0.5, 0.5, 1))
