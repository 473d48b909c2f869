"""Absolute amounts, and the methods that stand beside the scores."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.data.results.scores import Anchors
from ionweave.data.settings.config import default_config
from ionweave.mcmc.streams import stream
from ionweave.quantify.scores.amounts import calibrate_amounts, left_out_errors
from ionweave.quantify.scores.comparators import ibaq, top_peptides
from ionweave.quantify.scores.gather import score_study
from ionweave.readers.anchors import read_anchors
from ionweave.reproduce.data import read_data
from ionweave.simulate.graphs import discovery_run, table_on
from studies import SHARED, needs_shared, table_of


@pytest.fixture(scope="module")
def discovery():
    graph, values, amount = discovery_run(1000, stream(1))
    return score_study(table_on(graph, values[:, None]), graph)[0], amount[:, None] - 12


def test_top_peptides_and_ibaq_by_hand():
    linear = np.array([[8, 8], [4, np.nan], [10, 10], [2, np.nan], [1, np.nan], [100, 100], [16, 16]])
    table = table_of(np.log2(linear), [*"AAAAA", "A;B", "C"])
    table = replace(table, peptides=["PEPK", "PEP[+80]K", "AK", "", "", "SHAREDK", "CK"])
    graph, nan = build_graph(table), np.nan
    tops = {name: np.exp2(cells) for name, cells in top_peptides(table, graph).items()}
    np.testing.assert_allclose(tops["top1"], [[12, 10], [nan, nan], [16, 16]])
    np.testing.assert_allclose(tops["top3"], [[8, nan], [nan, nan], [nan, nan]])
    found = np.exp2(ibaq(table, graph, {"A": 5, "B": 3, "C": 0}))
    np.testing.assert_allclose(found, [[25, 23.6], [nan, nan], [nan, nan]])


def test_left_out_amounts_are_those_of_a_line_through_the_others(discovery):
    scores, amount = discovery
    found = calibrate_amounts(scores, Anchors(np.arange(12), amount[:12])).left_out["score"]
    line = np.polyfit(scores.methods["score"][1:12, 0], amount[1:12, 0], 1)
    assert found[0, 0] == pytest.approx(np.polyval(line, scores.methods["score"][0, 0]))


def test_prediction_intervals_cover_proteins_that_are_no_anchors(discovery):
    (scores, amount), covered = discovery, []
    for replicate in range(200):
        chosen = stream(replicate).choice(len(amount), 20, replace=False)
        found = calibrate_amounts(scores, Anchors(chosen, amount[chosen]))
        covered.append(np.delete((found.lower < amount) & (amount < found.upper), chosen).mean())
    assert 0.93 < np.mean(covered) < 0.97


def test_anchors_of_one_amount_give_proportional_amounts(discovery):
    scores, _ = discovery
    found = calibrate_amounts(scores, Anchors(np.arange(5), np.full((5, 1), 3.0)))
    assert np.ptp(found.methods["score"] - scores.methods["score"]) < 1e-9 and np.isfinite(found.lower).all()


@needs_shared
@pytest.mark.parametrize("name", ["lepto_srm", "ramus_r10", "cptac6"])
def test_real_amounts_beat_top3_and_reach_further(name):
    folder = SHARED / "data" / name
    study = read_data({"data": folder, "normalization": {"scaling": "auto"}})
    graph = build_graph(study.table)
    anchors, _ = read_anchors(folder / "truth.tsv", study, graph, default_config(folder)["input"])
    amounts = calibrate_amounts(score_study(study.table, graph)[0], anchors)
    reached, theirs, ours = left_out_errors(amounts, "top3")
    assert ours <= theirs and left_out_errors(amounts, "score")[0] > reached
