"""A stored predictor in a new study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cohorts import OTHER_LAB, POPULATION, auc, trained, with_columns, with_table
from ionweave.cli import main
from ionweave.mcmc.streams import stream
from ionweave.prediction.features import learn_features
from ionweave.prediction.matching import WAYS
from ionweave.prediction.model import MODEL_VERSION, SEVERAL_VERSION, NoPredictor
from ionweave.prediction.transfer import apply_model, cover
from ionweave.report.tables.proteins import write_sheet
from ionweave.reproduce.experiments import load_experiment
from ionweave.simulate.cohorts import Laboratory, make_population, simulate_cohort
from ionweave.storage import save


def apply(study):
    model = trained()[2]
    return apply_model(model, study, cover(model, study)).probability


def judge_matches(cohort):
    """The share of the true pairs that were found, and of the matches that are false."""
    old, _, model = trained()
    coverage = cover(model, cohort.study)
    true = old.ions[[old.study.table.ions.index(name) for name in model.catalogue.ions]]
    row = coverage.matches.row
    right = cohort.ions[coverage.rows[row[row >= 0]]] == true[row >= 0]
    return right.sum() / np.isin(true, cohort.ions).sum(), 1 - right.mean()


def without_places(study):
    unknown = np.full(len(study.table.ions), np.nan)
    return with_table(study, mz=unknown, rt=unknown)


@pytest.mark.parametrize("unidentified", [0.5, 1.0])
def test_another_laboratorys_ions_are_matched_through_a_warp(unidentified):
    cohort = simulate_cohort(POPULATION, 25, 25, replace(OTHER_LAB, unidentified=unidentified), stream(1))
    found, false = judge_matches(cohort)
    assert found > 0.93 and false < 0.01 and auc(apply(cohort.study), cohort.label) > 0.9


def test_peptides_match_whatever_their_notation():
    cohort = simulate_cohort(POPULATION, 5, 5, Laboratory(), stream(2))
    peptides = [f"_{peptide.replace('M', 'M(ox)')}_" for peptide in cohort.study.table.peptides]
    study = without_places(with_table(cohort.study, peptides=peptides))
    assert judge_matches(replace(cohort, study=study)) == (1, 0)


def test_names_match_only_where_they_mean_the_same_ions():
    cohort, _, model = trained()
    other = simulate_cohort(POPULATION, 5, 5, Laboratory(), stream(3))
    ways = []
    for study in (cohort.study, other.study):
        bare = without_places(with_table(study, peptides=[""] * len(study.table.ions)))
        ways.append({WAYS[code] for code in cover(model, bare).matches.way})
    assert ways == [{"name"}, {""}]


def test_chance_matches_in_another_kind_of_sample_are_not_used():
    other = make_population(600, 0, 0, rng := stream(4))
    study = simulate_cohort(other, 3, 3, Laboratory(unidentified=1), rng).study
    assert cover(trained()[2], study).overall == 0


def test_the_training_study_gets_the_stored_scores_at_any_intensity():
    cohort, _, model = trained()
    brighter = with_table(cohort.study, intensity=cohort.study.table.intensity + np.arange(60) % 7)
    np.testing.assert_allclose(apply(brighter), again := apply(cohort.study), atol=1e-6)
    score = learn_features(cohort.study, True, True).x[:, model.panel] @ model.weight
    assert np.abs(again - model.calibration.probability(score)).mean() < 0.05


def test_the_new_studys_labels_are_not_read():
    cohort = simulate_cohort(POPULATION, 5, 5, OTHER_LAB, stream(5))
    swapped = with_columns(cohort.study, outcome=1 - cohort.label, condition=cohort.label)
    assert np.array_equal(apply(cohort.study), apply(swapped))


@pytest.mark.parametrize("label", [0, 1])
@pytest.mark.parametrize(("runs", "studies"), [(20, 3), (1, 15)])
def test_one_class_or_one_run_is_not_centred_away(label, runs, studies):
    sizes, lab, rng = (runs * (1 - label), runs * label), Laboratory(batch_sd=0.1, gain=-2), stream(6)
    probability = [apply(simulate_cohort(POPULATION, *sizes, lab, rng).study) for _ in range(studies)]
    assert abs(np.mean(probability) - label) < 0.25


def test_strong_batches_of_a_new_study_are_levelled():
    cohort = simulate_cohort(POPULATION, 40, 40, Laboratory(batches=4, batch_sd=1.0), stream(7))
    hidden = auc(apply(with_columns(cohort.study, batch=[""] * 80)), cohort.label)
    assert hidden + 0.05 < auc(apply(cohort.study), cohort.label) > 0.9


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("fit/model.h5", trained()[2], version=MODEL_VERSION)
    study = simulate_cohort(POPULATION, 6, 6, OTHER_LAB, stream(8)).study
    table = study.table
    known = {"ion": table.ions, "peptide": table.peptides, "mz": table.mz, "rt": table.rt}
    ions = pd.DataFrame(known | dict(zip(table.runs, np.exp2(table.intensity.T), strict=True)))
    ions.to_csv("ions.tsv", sep="\t", index=False)
    ions[:20].to_csv("few.tsv", sep="\t", index=False)
    write_sheet("samples.tsv", study.sheet)
    files = ["--model", "fit", "--ions", "ions.tsv", "--samples", "samples.tsv", "--out", "out"]
    return lambda *more: main(["predict", *files, *more])


def test_the_command_overwrites_only_what_it_wrote(command, tmp_path, capsys):
    (tmp_path / "out").mkdir()
    (mine := tmp_path / "out" / "prediction.tsv").write_text("mine")
    assert command() == 2 and "prediction.tsv" in capsys.readouterr().err and mine.read_text() == "mine"
    mine.unlink()
    assert command() == 0
    (tmp_path / "out" / ".ionweave" / "predict.json").unlink()  # as 0.3.0 left the folder
    assert command() == 0 and command() == 0
    mine.write_text("edited")
    assert command() == 2 and mine.read_text() == "edited"


def test_the_command_says_what_it_matched_and_refuses_too_little(command, tmp_path, capsys):
    assert command() == 0
    assert "by m/z and retention time" in (said := capsys.readouterr().out) and "AUC in the 12 runs" in said
    probability = pd.read_csv("out/prediction.tsv", sep="\t")["probability"]
    assert probability[:6].mean() < 0.4 and probability[6:].mean() > 0.6
    matched = pd.read_csv("out/matched_predictors.tsv", sep="\t")
    ions = pd.read_csv("out/matched_ions.tsv", sep="\t").query("in_panel == 1")
    assert matched["by_mz_rt"].sum() == (ions["matched_by"] == "mz_rt").sum() > 0

    assert command("--ions", "few.tsv") == 2
    assert "of the predictor is matched, and 40% is needed" in capsys.readouterr().err
    assert not (tmp_path / "out" / "prediction.tsv").exists()
    assert pd.read_csv("out/matched_predictors.tsv", sep="\t")["matched"].median() == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--model", "."], "prediction.outcome"),
        (["--model", "ions.tsv"], "cannot be read as HDF5"),
        (["--model", "newer.h5"], "Upgrade Ionweave"),
        (["--model", "none.h5"], "learned no predictor. Too sparse."),
        (["--out", "fit"], "holds a study's results"),
        (["--set", "prediction.folds=3"], "the model settles this"),
    ],
)
def test_bad_arguments_are_refused(command, arguments, cause, tmp_path, capsys):
    save("newer.h5", trained()[2], version=SEVERAL_VERSION + 1)
    save("none.h5", NoPredictor(["Too sparse."]), version=MODEL_VERSION)
    assert command(*arguments) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_papers_study_transfers_to_the_same_samples_in_another_laboratory():
    scores = (
        load_experiment({"name": "transfer", "data": None})[0]("same-samples", stream(1)).judge([]).scores
    )
    assert scores["AUC, transferred"] > 0.8 and scores["correlation between the laboratories"] > 0.8
    assert scores["share of false matches"] < 0.01
