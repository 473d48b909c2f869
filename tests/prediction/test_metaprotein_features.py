"""The predictor that reads metaproteins."""

from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

from cohorts import OTHER_LAB, POPULATION, QUICK, auc, with_table
from ionweave.cli import main
from ionweave.mcmc.streams import stream
from ionweave.prediction.loadings import Loadings, infer_metaproteins
from ionweave.prediction.profiles import Ions
from ionweave.prediction.stage import predict_outcome
from ionweave.prediction.transfer import apply_model, cover
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.cohorts import Laboratory, simulate_cohort

SETTINGS = replace(QUICK, features="metaproteins")


@pytest.fixture(scope="module")
def cohort():
    return simulate_cohort(POPULATION, 30, 30, Laboratory(batches=2, unidentified=0.4), stream(2))


def test_profiles_with_fixed_loadings_are_those_of_dense_algebra():
    rng, protein = np.random.default_rng(1), np.array([0, 0, 0, 2, 2, 5])
    level, noise, own = rng.normal(20, 1, 6), rng.uniform(0.05, 0.3, 6), rng.uniform(0.5, 1.5, 6)
    variance, factors = np.array([1.0, 1, 1, 0.5, 0.5, 2]), rng.normal(0, 0.3, (6, 2))
    values = np.where(rng.random((6, 5)) < 0.3, np.nan, rng.normal(level[:, None], 1, (6, 5)))
    ions = Ions(protein, level, noise, np.ones(6), noise, np.zeros(6), variance)
    found = infer_metaproteins(values, ions, Loadings(own, factors), scaled=False)
    design = np.hstack([(protein[:, None] == [0, 2, 5]) * own[:, None], factors])
    prior = np.diag([1, 0.5, 2, 1, 1])
    for run, seen in enumerate(np.isfinite(values).T):
        covariance = design[seen] @ prior @ design[seen].T + np.diag((noise * own**2)[seen])
        dense = prior @ design[seen].T @ np.linalg.solve(covariance, (values[:, run] - level)[seen])
        np.testing.assert_allclose(found[:, run], dense[:3], atol=1e-10)


def test_unidentified_ions_join_their_protein_and_carry_the_predictor_by_themselves(cohort):
    model = predict_outcome(cohort.study, "outcome", SETTINGS, 1)[1]
    rows = [cohort.study.table.ions.index(name) for name in model.catalogue.ions]
    unnamed = np.array(model.catalogue.peptides) == ""
    true = np.array(POPULATION.proteins)[POPULATION.digest.protein[cohort.ions[rows]]]
    assert (
        unnamed.mean() > 0.25
        and np.mean((np.array(model.proteins)[model.ions.protein] == true)[unnamed]) > 0.7
    )
    new = simulate_cohort(POPULATION, 30, 30, OTHER_LAB, stream(3))
    in_panel = np.isin(
        POPULATION.digest.protein[new.ions],
        POPULATION.digest.protein[cohort.ions[rows]][np.isin(model.ions.protein, model.panel)],
    )
    named_at_home = np.isin(new.ions, cohort.ions[rows][~unnamed])
    study = with_table(
        new.study, intensity=np.where((in_panel & named_at_home)[:, None], np.nan, new.study.table.intensity)
    )
    assert auc(apply_model(model, study, cover(model, study)).probability, new.label) > 0.85


def test_a_table_that_names_no_protein_gives_a_predictor(cohort):
    study = with_table(cohort.study, proteins=[""] * len(cohort.ions))
    assert predict_outcome(study, "outcome", SETTINGS, 1)[0].roc.auc > 0.7


def test_the_commands_store_and_apply_it_under_a_later_format(cohort, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plain_table("ions.tsv", cohort.study.table)
    write_sheet("samples.tsv", cohort.study.sheet)
    files = ["--ions", "ions.tsv", "--samples", "samples.tsv"]
    asked = {"outcome": "outcome", "features": "metaproteins", "permutations": 0, "sweeps": 50}
    settings = [f"--set=prediction.{key}={value}" for key, value in asked.items()]
    settings += ["--set=proteins.draws=10", "--set=proteins.warmup=2", "--set=metaproteins.enabled=false"]
    assert main(["run", *files, "--out", "fit", *settings]) == 0
    with h5py.File("fit/model.h5") as stored:
        assert stored.attrs["format_version"] == 2
    assert "metaprotein profiles" in " ".join((tmp_path / "fit" / "report.html").read_text().split())
    assert main(["predict", "--model", "fit", *files, "--out", "new"]) == 0
    assert auc(pd.read_csv("new/prediction.tsv", sep="\t")["probability"], cohort.label) > 0.9
