"""Each experiment at its quick size, through the command."""

import json
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest

from ionweave import __version__
from ionweave.cli import main
from ionweave.data.raw.curves import Curve
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.ranks import ALONE
from ionweave.reproduce import everything, karp09
from ionweave.reproduce.jobs import sample_trial
from ionweave.reproduce.settings import describe, experiment_names
from ionweave.reproduce.warps import smooth_end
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
    assert ours["LPT", "identity"] > 0.92 and ours["LPT", "confusion where the oracle is sure"] < 0.01
    assert 0.02 < ours["LPT", "confusion of the oracle"] < ours["LPT", "confusion"] + 0.01
    assert ours["LPT", "confusion"] < ours["LPT", "confusion of the oracle"] + 0.025
    assert factors <= ours["LPT", "factors"] <= factors + 3 and ours["LPT", "missing-value MAE"] < 0.25
    assert "NOT REPRODUCED. Table 1, confusion" in capsys.readouterr().out
    draws = arviz.from_netcdf(tmp_path / "posterior" / "LPT.1.h5").posterior["profile"]
    assert draws.dims == ("chain", "draw", "metaprotein", "sample") and draws.std("draw").min() > 0
    assert "SIM001" in (tmp_path / "figures" / "LPT.svg").read_text()
    assert set(pd.read_csv(tmp_path / "replicates.tsv", sep="\t")["replicate"]) == {0, 1}


@pytest.mark.papers
def test_an_effect_is_found_unless_it_is_the_batch(tmp_path):
    ours = reproduce("confounding", tmp_path)
    assert ours["D1-0.5", "found neither"] == 0 and ours["D1-1", "found neither"] == 1
    again = reproduce("confounding", tmp_path, "--set", "cases=[D1-0.9]", "--set", "replicates=1")
    assert set(again.index.unique("case")) == {"D1-0.9"}
    assert [path.name for path in (tmp_path / "posterior").glob("*.h5")] == ["D1-0.9.0.h5"]


@pytest.mark.papers
def test_the_viral_cohort_says_that_it_is_simulated(tmp_path, capsys):
    assert reproduce("viral", tmp_path, "--set", "draws=10")["LPT", "ions with their true protein"] > 0.9
    assert "not available" in " ".join(capsys.readouterr().out.split())


def test_relabelled_ions_go_home_in_a_simulated_cohort(tmp_path):
    ours = reproduce("relabel", tmp_path)
    assert (ours[:, "left the wrong protein"] > 0.8).all()
    assert (ours[:, "joined their own, if it varies"] > 0.8).all()


@needs_shared
@pytest.mark.papers
def test_the_latin_square(tmp_path):
    data = ["--data", SHARED / "data" / "mueller_latin"]
    cases = "--set=cases=[Karp09, Karp09-blind, tree-wishart, filled-tree-wishart, unidentified-no-tree]"
    error = reproduce("latin-square", tmp_path / "a", *data, cases, "--set=chains=1")[:, "MSE × 1000"]
    assert (error < 12.37).all() and 2 * error["Karp09"] < error["Karp09-blind"]
    assert 2 * error[["filled-tree-wishart", "unidentified-no-tree"]].max() < error["tree-wishart"]
    assert "True amount" in (tmp_path / "a" / "figures" / "tree-wishart.svg").read_text()
    # A replicate relabels only a dozen ions, so it takes several for a steady median.
    settings = ["normalization.scaling=none", "replicates=4", "warmup=50", "cases=[default, unlabelled]"]
    ours = reproduce("relabel", tmp_path / "b", *data, *(f"--set={each}" for each in settings))
    assert ours["unlabelled", "joined their own"] >= 0.8
    left = ours["default"].filter(like="left the wrong protein, seen in")
    assert len(left) == 3 and left.iloc[-1] >= max(0.8, left.iloc[0])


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
    assert page.count("<b>Same order.</b>") == 2 and page.count('<img src="data:image/svg+xml') == 1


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
    assert ours["RMSE, BNMD"] < 1.02 * ours["RMSE, BNM"] < ours["RMSE, Raw"]
    assert ours["RMSE, BNMD over Raw"] <= 0.59  # the paper's


def test_metaproteins_follow_the_truth_more_closely_than_sums_and_top3(tmp_path):
    ours = reproduce("top3", tmp_path, "--set=cases=[metaprotein, sum, top3]")[
        :, "correlation with the truth"
    ]
    assert ours["metaprotein"] > max(ours["sum"], ours["top3"])


SHORT_CHAIN = ["--set=cases=[LPT]", "--set=replicates=1", "--set=warmup=2", "--set=draws=30", "--set=thin=2"]


def test_ranks_and_a_resumed_chain_give_the_draws_of_a_plain_run(tmp_path):
    class Interrupting(Checkpoint):
        def save(self, snapshot):
            super().save(snapshot)
            if snapshot.sweeps_done == 9:
                raise KeyboardInterrupt

    reproduce("d1", plain := tmp_path / "plain", *SHORT_CHAIN)
    config = json.loads((plain / "work" / "config.json").read_text())
    settings = {key: config[key] for key in ("name", "seed", "data", "normalization", "smoothed_end")}
    path = (again := tmp_path / "again") / "work" / "checkpoints" / "LPT" / "0" / "0.h5"
    with pytest.raises(KeyboardInterrupt):
        checkpoint = Interrupting(path, repr([__version__, settings, []]), seconds=0)
        sample_trial(settings, {"warmup": 2, "draws": 30, "thin": 2}, ("LPT", 0, 0), checkpoint, ALONE)
    reproduce("d1", again, *SHORT_CHAIN, "--ranks", 2)
    log = (again / "logs" / "sample_trials" / "LPT" / "0.0.log").read_text()
    assert "2 ranks on" in log and "resuming after sweep 9" in log and not path.exists()
    one, other = (arviz.from_netcdf(out / "posterior" / "LPT.0.h5").posterior for out in (plain, again))
    np.testing.assert_array_equal(one["profile"], other["profile"])


def test_smoothing_flattens_a_curves_end_and_leaves_the_rest():
    time, noise = np.linspace(20, 220, 2001), np.random.default_rng(1).normal(0, 1, (2001, 1))
    smoothed = smooth_end(Curve(time, noise + time[:, None]), 0.3).values - time[:, None]
    np.testing.assert_allclose(smoothed[:1400], noise[:1400], atol=1e-10)
    assert smoothed[1401:].std() < 0.25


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
        (["d1", "--set", "smoothed_end=0.2"], "only the curves"),
        (["d1", "--ranks", "2", "--set", "mpi.launcher=no-such-mpirun"], 'no program "no-such-mpirun"'),
        (["d1", "--set", "size=huge"], '"quick", "paper"'),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", *arguments, "--out", "out"]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
