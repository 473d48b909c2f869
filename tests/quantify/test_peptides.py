"""A peptide's charge states are one witness."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph, razor_edges
from ionweave.data.results.differences import FLAGS
from ionweave.quantify.peptides import merge_charges
from studies import compare, fit_proteins, ions_of, sheet_of, table_of, with_ions


def test_a_missing_charge_state_does_not_lower_the_peptide():
    profile = np.array([0.0, 1, 2, 3])
    intensity = np.array([20 + profile, 21 + profile, 25 - profile])
    intensity[1, 0] = np.nan
    table = replace(table_of(intensity, ["P"] * 3), peptides=["AK", "AK", "CK"])
    merged = merge_charges(table, np.zeros(4, int), build_graph(table))
    assert np.diff(merged.intensity[0]) == pytest.approx([1, 1, 1], abs=1e-3)
    assert merged.ions_seen[0].tolist() == [1, 2, 2, 2]
    assert merged.intensity[2].tolist() == intensity[2].tolist()


def test_parsimony_counts_peptides_and_not_their_charge_states():
    proteins = ["A"] * 3 + ["B"] * 2 + ["A;B"]
    graph = build_graph(replace(table_of(np.ones((6, 2)), proteins), peptides=list("pppqrs")))
    assert razor_edges(graph)[-2:].tolist() == razor_edges(graph.of_peptides())[-2:].tolist() == [False, True]


def test_three_charges_of_a_wrong_peptide_do_not_outvote_two_steady_peptides():
    rng, jump = np.random.default_rng(0), np.repeat([0, 2.0], 4)
    background = ions_of(np.outer(np.arange(200) < 20, jump) + rng.normal(0, 0.05, (200, 8)), rng)
    extra = [
        (name, rng.normal(25 + size * jump, 0.15))
        for name, size in [("MIXED", 1)] * 3 + [("MIXED", 0)] * 2 + [("LONE", 1)] * 3
    ]
    table = replace(with_ions(background, extra), peptides=[""] * 800 + list("WWWSTLLL"))
    sheet = sheet_of(condition="aaaabbbb")
    abundances, features = fit_proteins(table, sheet)
    found, (mixed, lone) = compare(features, sheet), map(features.names.index, ("MIXED", "LONE"))
    assert found.q_value[0, mixed] > 0.2 and abs(found.plain_estimate[0, mixed]) < 0.5
    assert found.q_value[0, lone] < 0.05 and [FLAGS[found.flag[0, k]] for k in (lone, mixed)] == [
        "one_peptide",
        "",
    ]
    assert features.peptides[[mixed, lone]].tolist() == [3, 1]
    assert abundances.ions_observed[[mixed, lone], 0].tolist() == [5, 3]
