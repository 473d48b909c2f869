"""What the page says, for studies of every shape."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from ionweave.data.results.markers import Markers
from ionweave.mcmc.diagnostics import Convergence
from ionweave.prediction.record import AssayPeptide, Prediction, Predictor, Roc
from ionweave.report.sections import explorer
from report_results import data_of, made_up, page_of

PROTEINS = [f"P{k}" for k in range(60)]


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Drawing takes most of a page's time, and test_browser.py covers it."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


def words(page, section):
    part = page.partition(f'<section id="{section}"')[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", "", part)).split())


def test_the_page_opens_with_its_findings_and_warnings():
    results = made_up(PROTEINS)
    page = page_of(
        replace(results, convergence=Convergence(np.array([1, 1.5]), np.ones(2))), "report.q_value=0.005"
    )
    opening = words(page, "findings")
    assert re.search(r'<section id="(\w+)"', page)[1] == "findings"
    assert (
        "4 proteins differ between drug and control at q < 0.005. In drug, 4 are higher and 0 lower"
        in opening
    )
    assert "P0 (32-fold higher in drug), P1 (16-fold higher) and P2 (8.0-fold higher)." in opening
    assert "1 warning Some estimates for the proteins have not settled" in opening
    assert "left-out" not in page and "/home/someone" not in page


def test_the_methods_follow_the_settings_and_list_what_they_cite():
    settings = ("normalization.scaling=median", "proteins.chains=3", "differential.min_change=0.5", "seed=7")
    page = page_of(made_up(PROTEINS), *settings)
    text, _, references = words(page, "methods").partition("All settings")[0].partition("References")
    for used in (
        "equal medians",
        "3 chains of 200 draws",
        "under 0.5 log2",
        "seed 7",
        "~ condition, on 6 bio",
    ):
        assert used in text
    assert not re.search("modal|aligned|Drift|Metaproteins|batches|Scores", text)
    cited = sorted(set(re.findall(r"(\w+)(?: et al\.)? (20\d\d)", text)))
    assert (
        cited == re.findall(r"<li>(\w+) [^(<]*\((\d{4})\)", page)
        and len(cited) == references.count("doi:") == 6
    )
    assert "No warnings" in words(page, "findings")


def test_one_metabolite_in_one_run_makes_a_page_about_ions():
    page = page_of(made_up([""], conditions=["a"], replicates=1, ions=1))
    assert "<h1>1 ion in 1 run</h1>" in page and 'id="differences"' not in page
    assert "1 ion was quantified" in words(page, "findings")
    assert data_of(page)["proteins"]["name"] == ["ion0"] and not data_of(page)["contrasts"]["pairs"]


def test_a_thousand_runs_keep_the_surest_proteins_and_say_what_is_left_out():
    names = [f"P{5000 - k}" for k in range(5000)]
    page = page_of(made_up(names, conditions=list("abcd"), replicates=250, ions=1))
    data = data_of(page)
    assert len(page) < 12e6 and len(data["proteins"]["name"]) == 5000
    assert set(data["proteins"]["name"][:5]) == set(names[:5]) and data["profiles"]["count"] == 300
    assert "300 surest proteins have a value for each run, and the others a summary" in words(
        page, "proteins"
    )


def test_too_many_proteins_contrasts_and_ions_are_cut_and_counted(monkeypatch):
    for limit, value in {"MOST_PROTEINS": 40, "MOST_CONTRAST_CELLS": 40, "MOST_IONS": 21}.items():
        monkeypatch.setattr(explorer, limit, value)
    page = page_of(made_up(PROTEINS, conditions=list("abc")))
    assert [len(data_of(page)["ions"]["name"]), len(data_of(page)["contrasts"]["pairs"])] == [20, 1]
    for note in ("the 40 surest of 60 proteins", "the 1 comparison with", "The 10 surest proteins come with"):
        assert note in words(page, "proteins")


def test_the_summary_of_a_condition_is_numpys_quartiles():
    rng = np.random.default_rng(1)
    values, group = np.where(rng.random((20, 30)) < 0.2, np.nan, rng.random((20, 30))), np.arange(30) % 2
    values[0, group == 0] = np.nan
    found = explorer._quartiles(values, group, 3)
    assert found[:, 1] == pytest.approx(np.nanquantile(values[:, group == 1], [0.25, 0.5, 0.75], axis=1).T)
    assert np.isnan(found[0, 0]).all() and np.isnan(found[:, 2]).all()


def predicted(auc, p_value):
    rates = np.linspace(0, 1, 5)
    roc = Roc(
        rates, rates, rates, rates, rates, auc, auc - 0.1, auc + 0.05, np.linspace(0.3, 0.7, 39), p_value
    )
    peptide = AssayPeptide("ion0", "PEPTIDEK", "P0", 0.9, 0.5, 1.0, 464.7, np.nan, 2.0)
    label, fold = np.array([0, 0, 1, 1]), np.array([1, 2, 1, 2])
    predictors = [Predictor("P0", 0.9, 1.0, 1.0, 5.0, 2), Predictor("P9", 0.1, 0.0, 0.0, -0.1, 2)]
    runs = (list("abcd"), label, fold, 0.2 + 0.6 * label)
    return Prediction("<b>died", ["0", "1"], [2, 2], 60, *runs, roc, predictors, [peptide], [], [])


def test_a_predictor_is_praised_only_if_it_beats_random_outcomes():
    results = made_up(PROTEINS)
    page = page_of(replace(results, prediction=predicted(0.9, 0.025)))
    assert (
        "A panel of 1 protein tells <b>died 0 from <b>died 1" in words(page, "findings") and "<b>" not in page
    )
    assert "PEPTIDEK" in words(page, "prediction") and "Retention time" not in words(page, "prediction")
    assert "2-fold cross-validation" in words(page, "methods") and "Hans C" in words(page, "methods")
    page = page_of(replace(results, prediction=predicted(0.65, 0.15)))
    assert "do not clearly predict" in words(page, "findings") and "no evidence" in words(page, "prediction")


def test_a_stage_that_found_nothing_to_learn_leaves_only_its_warning_and_no_folder():
    nothing = replace(predicted(np.nan, np.nan), runs=[], warnings=["/home/someone/ions.tsv is too small."])
    markers = Markers("condition", [], [], {}, None, ["No markers are given."])
    page = page_of(replace(made_up(PROTEINS), prediction=nothing, markers=markers))
    assert "2 warnings ions.tsv is too small. No markers are given." in words(page, "findings")
    assert (
        not words(page, "prediction") and not words(page, "markers") and "AUC" not in words(page, "methods")
    )


def test_an_outcome_with_too_few_subjects_is_explained_beside_the_other_findings():
    opening = words(page_of(made_up(PROTEINS), "prediction.outcome=condition"), "findings")
    assert (
        "Nothing is predicted" in opening and "has 3 subjects" in opening and "5 proteins differ" in opening
    )


def test_genes_stand_beside_their_proteins_as_text():
    results = made_up(["P1", "P2;P3", "P4"])
    study = replace(results.scaled.study, genes={"P1": "<b>A", "P2": "=B", "P3": "=B;C"})
    page = page_of(replace(results, scaled=replace(results.scaled, study=study)))
    proteins = data_of(page)["proteins"]
    assert dict(zip(proteins["name"], proteins["gene"], strict=True)) == {
        "P1": "<b>A",
        "P2;P3": "=B;C",
        "P4": "",
    }
    assert proteins["geneCell"] == {"=B;C": "'=B;C"} and "&lt;b&gt;A <small>P1</small>" in page
