"""Each experiment at its quick size, through the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ionweave.cli import main
from ionweave.reproduce import everything, karp09
from ionweave.reproduce.settings import describe, experiment_names
from promises import lost_columns
from studies import SHARED, needs_shared


def reproduce(name, out, *arguments):
    assert main(["reproduce", name, "--out", str(out), *map(str, arguments)]) == 0
    return compared(name, out)


def compared(name, out):
    assert lost_columns(Path(out), "reproduce") == []
    table = pd.read_csv(Path(out, "comparison.tsv"), sep="\t").set_index(["case", "measure"])
    for case in table.index.unique("case"):
        assert table["paper"][case].dropna().to_dict() == describe(name)["published"][case]
    return table["ours"]


@pytest.mark.parametrize(
    ("name", "factors", "cases"),
    [("d1", 4, "[LPT, sFM]"), pytest.param("d2", 6, "[LPT]", marks=pytest.mark.papers)],
)
def test_simulated_structure_is_recovered(name, factors, cases, tmp_path, capsys):
    ours = reproduce(name, tmp_path, "--set", f"cases={cases}")
    assert ours["LPT", "identity"] > 0.94 and ours["LPT", "confusion"] < 0.02
    assert factors <= ours["LPT", "factors"] <= factors + 3 and ours["LPT", "missing-value MAE"] < 0.25
    assert "Paper" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "replicates.tsv", sep="\t")["replicate"]) == {0, 1}


@pytest.mark.papers
def test_an_effect_is_found_unless_it_is_the_batch(tmp_path):
    ours = reproduce("confounding", tmp_path)
    assert ours["D1-0.5", "found neither"] == 0 and ours["D1-1", "found neither"] == 1
    again = reproduce("confounding", tmp_path, "--set", "cases=[D1-0.9]", "--set", "replicates=1")
    assert set(again.index.unique("case")) == {"D1-0.9"}


@pytest.mark.papers
def test_the_viral_cohort_says_that_it_is_simulated(tmp_path, capsys):
    assert reproduce("viral", tmp_path, "--set", "draws=10")["LPT", "ions with their true protein"] > 0.95
    assert "not available" in " ".join(capsys.readouterr().out.split())


def test_relabelled_ions_go_home_in_a_simulated_cohort(tmp_path):
    ours = reproduce("relabel", tmp_path)
    assert (ours[:, "left the wrong protein"] > 0.8).all()
    assert (ours[:, "joined their own, if it varies"] > 0.8).all()


@needs_shared
@pytest.mark.papers
def test_the_latin_square(tmp_path):
    data = ["--data", SHARED / "data" / "mueller_latin"]
    cases = "--set=cases=[Karp09, tree-wishart, default-no-tree]"
    assert (reproduce("latin-square", tmp_path / "a", *data, cases)[:, "MSE × 1000"] < 12.37).all()
    # A replicate relabels only three ions, so it takes several for a steady median.
    settings = ["normalization.scaling=none", "replicates=4", "warmup=50", "cases=[default, unlabelled]"]
    ours = reproduce("relabel", tmp_path / "b", *data, *(f"--set={each}" for each in settings))
    assert ours["unlabelled", "joined their own"] >= 0.8 and ours["default", "left the wrong protein"] >= 0.8


@needs_shared
def test_absolute_amounts_beat_top3(tmp_path):
    ours = reproduce("absolute", tmp_path, "--data", SHARED / "data" / "lepto_srm")["sum"]
    assert ours["Score: error on Top3's anchors"] <= ours["Top3: error"]
    assert ours["Score: proteins"] == 39 > ours["Top3: proteins"]


@pytest.fixture(scope="module")
def together(tmp_path_factory):
    """`reproduce all`, as if there were three experiments, and no data for one."""
    out = tmp_path_factory.mktemp("all")
    cases = ["--set=shared-graph.cases=[sum, likelihood]", "--set=transfer.cases=[same-samples]"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(everything, "experiment_names", lambda: ["absolute", "shared-graph", "transfer"])
        assert main(["reproduce", "all", "--out", str(out), *cases]) == 0
    return out


def test_a_file_of_the_user_is_not_overwritten(tmp_path, capsys):
    (mine := tmp_path / "comparison.tsv").write_text("mine")
    assert main(["reproduce", "shared-graph", "--out", str(tmp_path)]) == 2
    assert "comparison.tsv" in capsys.readouterr().err and mine.read_text() == "mine"


def test_one_page_has_the_figures_and_says_what_was_not_run(together):
    page = (together / "comparison.html").read_text()
    assert page.count("<table>") == 2 and "AUC, transferred" in page
    assert page.count("Not run.") == 1 and "lepto_srm" in page and "new-patients, unidentified" in page


def test_a_predictor_carries_over_to_another_laboratory(together):
    ours = compared("transfer", together / "transfer")["same-samples"]
    assert ours["AUC, transferred"] > 0.8 and ours["correlation between the laboratories"] > 0.8


def test_every_protein_of_the_posters_graph_is_scored(together):
    ours = compared("shared-graph", together / "shared-graph")
    assert (ours[:, "reached by Score"] == 13315).all() and (ours[:, "reached by Top1"] == 1297).all()
    assert ours[:, "coverage, shared only"].between(0.93, 0.97).all()


@pytest.mark.papers
def test_a_stronger_prior_on_warps_narrows_the_bands_at_the_ends(tmp_path):
    ours = reproduce("alignment", tmp_path, "--set", "cases=[a=1, a=200]", "--set", "warmup=100")
    assert (
        ours["a=1", "band width, ends"]
        > ours["a=200", "band width, ends"]
        > ours["a=200", "band width, middle"]
    )
    assert ours["a=200", "error over that before"] < 0.1


@pytest.mark.papers
def test_fitted_peaks_keep_the_papers_order_of_errors(tmp_path):
    ours = reproduce("peak-grid", tmp_path, "--set=cases=[emg-45-25-20]", "--set=replicates=1")[
        "emg-45-25-20"
    ]
    assert ours["RMSE, BNMD"] < ours["RMSE, BNM"] < ours["RMSE, Raw"]
    assert ours["RMSE, BNMD over Raw"] <= 0.59  # the paper's


def test_every_experiment_has_a_test():
    tests = "".join(path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("test_*.py"))
    assert [name for name in experiment_names() if f'("{name}", ' not in tests] == []


def test_karp09_undoes_censoring():
    rng, effect, group = np.random.default_rng(0), np.array([0.0, 1, 3]), np.repeat(np.arange(3), 30)
    values = rng.normal(effect[group] + rng.uniform(0, 1, (8, 1)), 1)
    values[values < 0.7] = np.nan
    plain = np.nanmean(values[:, group == 2]) - np.nanmean(values[:, group == 0])
    assert plain < 2.3
    np.testing.assert_allclose(karp09.group_effects(values, group, 1e-3), effect, atol=0.3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["latin_square"], 'Closest: "latin-square"'),
        (["latin-square"], "needs --data"),
        (["latin-square", "--data", "."], "no ions.tsv or ions.tsv.gz"),
        (["alignment", "--data", "."], "no table of curves"),
        (["d1", "--data", "."], "simulates its own data"),
        (["d1", "--set", "cases=[LTP]"], "Choose from: LPT"),
        (["d1", "--set", "replicate=3"], 'Did you mean "replicates"'),
        (["shared-graph", "--set", "chains=2"], "runs no sampler"),
        (["all", "--set", "draws=30"], "say which experiment"),
        (["d1", "--set", "size=huge"], '"quick", "paper"'),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", *arguments, "--out", "out"]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
