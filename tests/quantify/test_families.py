"""Isoforms and fragments make one row, led by the canonical entry, unless their peptides differ."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph, needed_proteins
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.families.grouping import group_entries
from ionweave.quantify.proteins import fit_pack, prepare_packs
from ionweave.readers.load import load_study
from ionweave.simulate.isoforms import add_isoforms
from ionweave.simulate.peptides import Recipe, simulate_study
from studies import SHARED, compare, fit_proteins, needs_shared, sheet_of, table_of, with_ions

STEP = np.repeat([0.0, 1.0], 4)
SHEET = sheet_of(condition="aaaabbbb")


def grouped(cells, differ=False, **known):
    """Each row's number of ions, and the families. `differ` is the verdict on every pair of sets."""
    table = table_of(np.ones((len(cells), 2)), [";".join(sorted(cell.split())) for cell in cells])
    study = Study(table, sheet_of(condition="ab"), "", 0, {}, [], **known)
    families = group_entries(study, build_graph(table), lambda pairs: np.full(len(pairs), differ))
    rows = build_graph(families.by_row(table))
    assert len(families.homes(build_graph(table), rows)) == len(build_graph(table).proteins)
    return dict(zip(rows.proteins, rows.count_ions().tolist(), strict=True)), families


@pytest.mark.parametrize(
    ("canonical", "other", "known"),
    [
        ("P00738", "H0Y300", {}),
        ("P00738", "A0A0C4DGL8", {}),
        ("P00738", "P00738-2", {}),
        ("P00738-2", "H0Y300", {}),
        ("sp|A6NIZ1|X_HUMAN", "tr|Q5TFM2|Q5TFM2_HUMAN", {}),
        ("sp|P00738|HPT_HUMAN", "sp|P00738-2|HPT_HUMAN", {}),
        ("Q5TFM2", "P08603", {"reviewed": {"P08603": False, "Q5TFM2": True}}),
        ("H0Y301", "H0Y300", {"descriptions": {"H0Y300": "Haptoglobin (Fragment)"}}),
        ("NP_005134.1", "XP_000001.1", {}),
        ("YAL001C", "YAL001C_short", {}),
    ],
)
def test_the_canonical_entry_leads_although_the_other_has_more_peptides(canonical, other, known):
    both = f"{canonical} {other}"
    assert grouped([both] * 5 + [other] * 2 + [canonical], **known)[0] == {f"{canonical};{other}": 8}
    assert grouped([both] * 5 + [other], **known)[0] == {f"{canonical};{other}": 6}
    assert grouped([both] * 2, **known)[0] == {f"{canonical};{other}": 2}


@pytest.mark.parametrize(
    ("one", "other", "genes"),
    [
        ("P00924", "P00925", None),
        ("HPRR1_poolA", "HPRR2_poolB", None),
        ("IGHV3-23", "IGHV3-7", None),
        ("H0Y300", "P00739", {"H0Y300": "HP", "P00739": "HPR"}),
    ],
)
def test_other_genes_keep_their_rows_however_much_they_share(one, other, genes):
    assert grouped([f"{one} {other}"] * 8 + [one, other], genes=genes)[0] == {one: 9, other: 9}


def test_a_known_gene_joins_entries_that_names_and_peptides_would_not():
    cells = ["ENSP1"] * 5 + ["ENSP1 ENSP2"] + ["ENSP2"] * 3
    assert len(grouped(cells)[0]) == 2
    assert grouped(cells, genes={"ENSP1": "A", "ENSP2": "A"})[0] == {"ENSP1;ENSP2": 9}
    assert (
        len(grouped([cell.replace("ENSP1", "P00738").replace("ENSP2", "H0Y300") for cell in cells])[0]) == 2
    )


def test_a_relative_with_no_peptide_of_its_own_only_points_to_its_row():
    rows, families = grouped(["P01042", "P01042 P01042-2 F5GX75", "P01042 P01042-2 Q00001"])
    assert rows == {"P01042": 3, "Q00001": 1}
    assert families.leaders == {"P01042-2": "P01042", "F5GX75": "P01042"}


def test_a_hybrid_entry_does_not_join_two_genes():
    cells = ["P00738"] + ["P00738 H0Y300"] * 4 + ["H0Y300"] + ["P00739 H0Y300"] * 2 + ["P00739"] * 3
    assert grouped(cells)[0] == {"P00738;H0Y300": 8, "P00739": 5}


@pytest.mark.parametrize(
    ("other", "canonical_own", "expected"),
    [("P00738-2", 1, [6, 7]), ("H0Y300", 1, [6, 2]), ("P00738-2", 0, [5, 2])],
)
def test_an_entry_that_differs_shares_the_common_peptides_only_as_a_peer(other, canonical_own, expected):
    rows, _ = grouped(["P00738"] * canonical_own + [f"P00738 {other}"] * 5 + [other] * 2, differ=True)
    assert rows == dict(zip(["P00738", other], expected, strict=True))


def test_an_isoform_gets_a_row_when_its_own_peptides_change_or_vanish_and_not_otherwise():
    rng, extra = np.random.default_rng(0), []
    isoforms = {"P00001": STEP, "P00002": 3 * STEP, "P00003": np.where(STEP, np.nan, 0)}
    for name, isoform in isoforms.items():
        profiles = [(name, STEP)] * 2 + [(f"{name};{name}-2", STEP)] * 6 + [(f"{name}-2", isoform)] * 3
        extra += [(cell, rng.normal(26 + profile, 0.12)) for cell, profile in profiles]
    table = simulate_study(Recipe(150, shared_share=0.0), stream(6)).table
    _, features = fit_proteins(with_ions(table, extra), SHEET)
    change = dict(zip(features.names, compare(features, SHEET).plain_estimate[0], strict=True))
    peptides = dict(zip(features.names, features.peptides, strict=True))
    assert peptides["P00001;P00001-2"] == 11 and peptides["P00002"] >= 7 and peptides["P00003"] >= 7
    canonical = [change[name] for name in ("P00001;P00001-2", "P00002", "P00003")]
    assert canonical == pytest.approx([1, 1, 1], abs=0.25)
    assert change["P00002-2"] == pytest.approx(3, abs=0.3) and change["P00003-2"] < -2


def test_isoforms_that_do_what_their_proteins_do_cost_few_calls():
    study = simulate_study(Recipe(500, shared_share=0.0), stream(3))
    table = add_isoforms(study.table, 1.0, 0.2, stream(4))
    plain, split = (fit_proteins(each, study.sheet)[1] for each in (study.table, table))
    isoforms = len(build_graph(table).proteins) - len(plain.names)
    assert isoforms > 200 and len(split.names) - len(plain.names) < 0.08 * isoforms
    calls = [(compare(each, study.sheet).q_value < 0.05).sum() for each in (plain, split)]
    assert calls[0] > 20 and calls[1] == pytest.approx(calls[0], rel=0.07)


@needs_shared
def test_the_best_known_proteins_of_plasma_lead_their_rows_and_keep_their_peptides():
    folder = SHARED / "data" / "covid_plasma"
    study = load_study(folder / "ions.tsv.gz", folder / "samples.tsv", default_config(folder)["input"])
    known = ("P00738", "P01042", "P04004")
    entries = build_graph(study.table)
    wanted = [k for k, name in enumerate(entries.proteins) if name in known]
    ions = entries.select(
        np.isin(entries.component, entries.component[wanted]) | (entries.component % 8 == 0)
    )
    cells = np.where(np.isin(np.arange(len(study.table.ions)), ions.edge_ion), study.table.proteins, "")
    study = scale_study(replace(study, table=replace(study.table, proteins=cells.tolist())), "auto").study
    _, rows, calibration, packs = prepare_packs(study, True, 1)
    blocks = (fit_pack(pack, calibration, 1).block for pack in packs)
    counted = np.concatenate([block.graph.sum_edges(block.peptides) for block in blocks])
    leaders = [name.partition(";")[0] for name in rows.proteins]
    for accession, in_table in zip(known, (47, 39, 30), strict=True):
        assert needed_proteins(rows)[row := leaders.index(accession)] and counted[row] > 0.9 * in_table
