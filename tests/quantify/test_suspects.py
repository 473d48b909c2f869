"""A peptide that follows another protein is named, and does not make a call by itself."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.study import Study
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.proteins import prepare_packs, sample_packs
from ionweave.quantify.suspects import doubt_features
from ionweave.quantify.unique import fit_unique
from studies import compare, ions_of, sheet_of, table_of, with_ions

CHANGE = np.repeat([0.0, 2.0], 3)
WRONG = [f"WRONG{n}" for n in range(10)]
SHEET = sheet_of(condition="aaabbb")


def doubted(table):
    study = Study(table, SHEET, "test", len(table.ions), {}, [])
    _, graph, calibration, packs = prepare_packs(study, True, 1)
    features = sample_packs(packs, calibration, Schedule(60, 200), 1)[1]
    return doubt_features(features, fit_unique(*modelled_data(study, True), graph, calibration))


@pytest.fixture(scope="module")
def six_runs():
    """Twenty proteins change. A WRONG one has a bright peptide like theirs and a flat faint one."""
    rng = stream(0)
    profiles = np.outer(np.arange(200) < 20, CHANGE) + rng.normal(0, 0.05, (200, 6))
    table = ions_of(profiles, rng)
    level = table.intensity.mean(axis=1, keepdims=True)
    table = replace(table, intensity=table.intensity + rng.normal(0, 0.3, (800, 6)) * (level < 24))
    peptides = [(name, rng.normal(27 + CHANGE, 0.05)) for name in WRONG]
    peptides += [(name, rng.normal(22, 0.3, 6)) for name in WRONG]
    peptides += [("RIGHT", 27 + CHANGE), ("RIGHT", 22 + CHANGE + rng.normal(0, 0.3, 6))]
    return doubted(with_ions(table, peptides))


def test_the_suspect_is_named_with_the_protein_that_it_resembles(six_runs):
    suspects = six_runs[1]
    named = [row for row, name in enumerate(suspects.protein) if name in WRONG]
    assert {suspects.peptide[row] for row in named} <= {f"ion{800 + n}" for n in range(len(WRONG))}
    assert len(named) >= 8 and len(suspects.peptide) < 20 and "RIGHT" not in suspects.protein
    assert all(suspects.resembles[row] < "P0020" and suspects.correlation[row] > 0.95 for row in named)


def test_calls_that_rest_on_one_go_and_the_true_ones_stay(six_runs):
    features = six_runs[0]
    plain = replace(features, doubt=features.doubt[:0], doubted=features.doubted[:0])
    before, after = (
        {name for name, q in zip(features.names, compare(each, SHEET).q_value[0], strict=True) if q < 0.05}
        for each in (plain, features)
    )
    assert len(before & set(WRONG)) >= max(2 * len(after & set(WRONG)), 5)
    assert after >= {"RIGHT", *(f"P{k:04}" for k in range(20))}


@pytest.mark.parametrize("proteins", ["ABCDEF", "AAABBC"])
def test_a_study_with_nothing_to_compare_has_no_suspects(proteins):
    features, suspects = doubted(table_of(stream(0).normal(25, 1, (6, 6)), list(proteins)))
    assert suspects.peptide == [] and features.doubt.shape == (0, 6)
