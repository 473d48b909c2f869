"""Peptides that respond apart from their protein."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.differential.design.build import build_design
from ionweave.differential.proteoforms import find_proteoforms
from ionweave.mcmc.streams import stream
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.splits import find_splits
from ionweave.quantify.unique import fit_unique
from ionweave.readers.fasta import locate_peptides
from studies import ions_of, sheet_of

IN_B = np.arange(12) % 2


def splits_of(table):
    graph, batch = build_graph(table), np.zeros(len(table.runs), np.int64)
    fit = fit_unique(table, batch, graph, calibrate(table.intensity, batch, graph, stream(0)))
    return find_splits(fit, len(batch)), graph.proteins


def called(splits, labels):
    found = find_proteoforms(*splits, build_design(sheet_of(condition=np.array(["a", "b"])[labels]))[0])
    rows = np.flatnonzero(found.q_value < 0.05)
    return {found.protein[row]: (sorted(found.peptides[row]), found.estimate[row]) for row in rows}


@pytest.fixture(scope="module")
def table():
    """Eight peptides to a protein. Proteins 2 to 29 change as wholes."""
    rng = stream(1)
    changes = np.outer((np.arange(120) > 1) & (np.arange(120) < 30), 2 * IN_B)
    return ions_of(changes + rng.normal(0, 0.3, (120, 12)), rng, ions=8)


def test_a_single_peptide_and_a_group_are_named_and_compressed_peptides_are_not(table):
    intensity = table.intensity.copy()
    intensity[3] += IN_B
    intensity[8:11] -= IN_B
    intensity[16:240:8] -= 0.6 * IN_B
    found = called(splits_of(replace(table, intensity=intensity)), IN_B)
    assert {name: each[0] for name, each in found.items()} == {
        "P0000": ["ion3"],
        "P0001": ["ion10", "ion8", "ion9"],
    }
    assert found["P0000"][1] > 0.5 and found["P0001"][1] < -0.5


def test_permuted_labels_seldom_give_a_call(table):
    splits = splits_of(table)
    assert sum(bool(called(splits, stream(seed).permutation(IN_B))) for seed in range(60)) <= 7


def test_proteins_of_one_peptide_give_an_empty_table():
    assert called(splits_of(ions_of(np.zeros((20, 12)), stream(0), ions=1)), IN_B) == {}


def test_a_peptide_is_placed_in_the_leading_protein_or_else_in_a_named_one():
    sequences = {"sp|P1|A_HUMAN": "MKPEPTLDEKAAR", "P2": "GGGGWWK"}
    peptides = [["PEPT(Phospho)IDEK", "WWK", "CCCK"]]
    assert locate_peptides(["P1;P2"], peptides, sequences) == [["3-10", "P2:5-7", ""]]


def test_what_moves_peptides_of_many_proteins_is_no_proteoform_although_it_follows_the_design():
    rng, in_b = stream(2), np.arange(40) % 2
    table, digestion = ions_of(np.zeros((120, 40)), rng, ions=6), rng.standard_normal(40) + 1.5 * in_b
    intensity = table.intensity + np.outer(rng.normal(0, 0.3, 720), digestion)
    intensity[3] += in_b
    found = called(splits_of(replace(table, intensity=intensity)), in_b)
    assert found["P0000"][0] == ["ion3"] and len(found) <= 4
