"""Outcomes of more than two classes, and numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cohorts import QUICK
from ionweave.cli import main
from ionweave.data.study import Study
from ionweave.prediction.links import fit_link
from ionweave.prediction.stage import predict_outcome
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.storage import save
from report_results import made_up, page_of
from studies import ions_of, sheet_of

RUNS = 60


def studies(truth, design):
    """A study to learn from and a new one. Each column of `design` moves two proteins."""
    rng = np.random.default_rng(1)
    profiles = rng.normal(0, 0.5, (60, 2 * RUNS))
    profiles[: 2 * design.shape[1]] += np.repeat(design.T, 2, axis=0)
    table = ions_of(profiles, rng)
    for part in (slice(RUNS), slice(RUNS, None)):
        some = replace(table, intensity=table.intensity[:, part], runs=table.runs[:RUNS])
        yield Study(some, sheet_of(outcome=truth[part]), "test", len(table.ions), {}, [])


def predicted(model, study, folder):
    save(folder / "model.h5", model, version=model.format_version())
    write_plain_table(folder / "ions.tsv", study.table)
    write_sheet(folder / "samples.tsv", study.sheet)
    files = {"model": "model.h5", "ions": "ions.tsv", "samples": "samples.tsv", "out": "out"}
    assert main(["predict", *(f"--{flag}={folder / name}" for flag, name in files.items())]) == 0
    return pd.read_csv(folder / "out" / "prediction.tsv", sep="\t")


def test_three_classes_are_learned_shown_and_told_apart_in_a_new_study(tmp_path):
    code = np.arange(2 * RUNS) % 3
    old, new = studies(truth := np.array(["mild", "none", "severe"])[code], 1.2 * np.eye(3)[code])
    found, model = predict_outcome(old, "outcome", replace(QUICK, permutations=3), 1)
    assert found.beats_chance() and min(roc.auc for roc in found.several.rocs) > 0.9
    best = {each.protein: each.target for each in found.predictors[:6]}
    assert best == {f"P{k:04}": truth[k // 2] for k in range(6)}
    assert "predicts outcome</strong> better than chance" in page_of(
        replace(made_up(["P0"]), prediction=found)
    )
    table = predicted(model, new, tmp_path)
    assert (table["predicted"] == truth[RUNS:]).mean() > 0.85
    np.testing.assert_allclose(table.filter(like="probability_").sum(axis=1), 1, atol=1e-3)


def test_a_number_is_predicted_with_intervals_that_hold(tmp_path):
    truth = np.random.default_rng(2).normal(50, 10, 2 * RUNS).round(1)
    old, new = studies(truth, (truth[:, None] - 50) / 12)
    found, model = predict_outcome(old, "outcome", replace(QUICK, permutations=3), 1)
    assert found.several.numeric and found.several.skill > 0.7 > 0.2 > found.several.null_skills.max()
    assert "of the intervals hold the true value" in page_of(replace(made_up(["P0"]), prediction=found))
    table, truth = predicted(model, new, tmp_path), truth[RUNS:]
    assert np.std(table["predicted"] - truth) < 6 and (table["upper"] - table["lower"]).max() < 25
    assert ((table["lower"] < truth) & (truth < table["upper"])).mean() > 0.85


@pytest.mark.parametrize("signal", [0, 0.7, 2])
def test_class_probabilities_come_true_as_often_as_they_say(signal):
    rng, claimed, right = np.random.default_rng(3), [], []
    for _ in range(60):
        targets = np.eye(3)[np.arange(240) % 3]
        scores = signal * targets + rng.normal(0, 1, targets.shape)
        probability = fit_link(scores[:60], targets[:60]).predict(scores[60:])
        claimed.append(probability.max(axis=1))
        right.append(targets[60:].argmax(axis=1) == probability.argmax(axis=1))
    assert np.mean(claimed) == pytest.approx(np.mean(right), abs=0.07)
