"""Tables whose rows are protein groups."""

import csv
import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import format_writers as write
from ionweave.cli import main
from ionweave.cli.account import describe_table
from ionweave.readers.load import load_study, study_sheet, table_level
from ionweave.readers.text import header
from workbooks import workbook

DATA = Path(__file__).parents[2].parent / "shared" / "data"
PLAIN = "protein,gene,description,a,b\nP2;P1,G1,Kinase,128,256\nP1,G1,,64,\nNA,,,512,512\nREV__P1,,,64,64\n"
MAXQUANT = """\
Protein IDs,Majority protein IDs,Intensity a,LFQ intensity a,Reverse,Contaminant,Only identified by site
P1;P9,P1,128,256,,,
P2,P2,128,256,+,,+
P3,P3,128,256,,+,
P4,P4,128,256,,,+
P5,P5,128,0,,,
"""
DIANN = """\
Protein.Group,Protein.Names,Genes,First.Protein.Description,N.Sequences,N.Proteotypic.Sequences,a,b
P2;P1,X_HUMAN,G1,Kinase,3,2,128,256
,,,,1,0,64,64
"""
PEPTIDES = "Sequence,Proteins,Intensity a,Intensity b\nAK,P1,128,256\n"


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public file {name} is not in ../shared/data")
    return DATA / name


def rows_of(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def dropped(study):
    return {reason: count for reason, count in study.dropped.items() if count}


def test_each_row_is_a_group_though_groups_share_an_accession(load):
    study = load(PLAIN, None)
    assert (study.level, study.table.runs, study.warnings) == ("protein", ["a", "b"], [])
    assert study.table.ions == study.table.proteins == ["NA", "P1", "P1;P2"]
    assert study.table.peptides == [""] * 3
    assert_allclose(study.table.intensity, [[9, 9], [6, np.nan], [7, 8]])
    assert (study.genes, dropped(study)) == ({"P1": "G1", "P2": "G1"}, {"decoy": 1})
    assert describe_table(study)[-1] == "Kept 3 protein groups in 2 runs."


def test_a_table_with_ions_is_one_of_proteins_only_if_the_setting_says_so(load):
    table = "ion,proteins,a,b\nx,P1,128,256\nP2,,64,64\n"
    assert (load(table).level, load(table).table.ions) == ("ion", ["P2", "x"])
    study = load(table, level="protein")
    assert study.table.ions == study.table.proteins == ["P1", "P2"]
    assert (study.level, study.format) == ("protein", "plain protein table")


def test_a_long_or_mapped_table_can_hold_proteins(load):
    long = "PG,File,Amount\nP1,a,128\nP1,a,128\nP1,b,256\n"
    for study in (
        load("protein,run,intensity\nP1,a,128\nP1,b,256\n"),
        load(long, columns={"proteins": "PG", "run": "File", "intensity": "Amount"}),
        load("Accession,Area a,Area b\nP1,128,256\n", columns={"proteins": "Accession", "runs": "Area *"}),
        load("id,a,b\nP1,128,256\n", columns={"ion": "id"}, level="protein"),
    ):
        assert (study.level, study.table.ions, study.table.proteins) == ("protein", ["P1"], ["P1"])
        assert_allclose(study.table.intensity, [[7, 8]])


def test_maxquant_gives_lfq_intensities_and_counts_its_flags(load):
    study = load(MAXQUANT, None)
    assert (study.table.ions, study.table.intensity.tolist()) == (["P1"], [[8]])
    assert study.format == "MaxQuant proteinGroups.txt, LFQ intensity"
    reasons = ["decoy", "contaminant", "only identified by site", "no value in any selected run"]
    assert dropped(study) == dict.fromkeys(reasons, 1)
    raw = load(MAXQUANT.replace("LFQ intensity", "iBAQ"), None)
    assert (raw.format, raw.table.intensity.tolist()) == ("MaxQuant proteinGroups.txt, Intensity", [[7], [7]])


def test_diann_counts_of_peptides_are_no_runs(load):
    study = load(DIANN, None)
    assert (study.table.ions, study.table.runs, dropped(study)) == (
        ["P1;P2"],
        ["a", "b"],
        {"no accession": 1},
    )
    assert study.descriptions == {"P2": "Kinase"}


@pytest.mark.parametrize(("best", "expected"), [("MaxLFQ Intensity", 9), ("Spectral Count", 8)])
def test_fragpipe_gives_maxlfq_or_else_razor_intensities(load, best, expected):
    runs = [f"x_total {name}" for name in ("Unique Intensity", "MaxLFQ Total Intensity", "Intensity", best)]
    names = ",".join(["Protein", "Protein Probability", *runs, "Indistinguishable Proteins"])
    table = load(f'{names}\nP2,1,64,128,256,512,"P1, P3"\n', None).table
    assert (table.ions, table.runs, table.intensity.tolist()) == (["P1;P2;P3"], ["x_total"], [[expected]])


def test_a_fasta_file_only_names_the_proteins(load, refusal):
    fasta = ">sp|P1|A_HUMAN First protein OS=Homo sapiens GN=AAA\nMK\n>sp|P7|B_HUMAN Other\nMK\n"
    study = load(PLAIN, fasta=fasta)
    assert (study.table.proteins, study.observable) == (["NA", "P1", "P1;P2"], {})
    assert study.genes == {"P1": "AAA", "P2": "G1"}
    assert study.descriptions == {"P1": "First protein", "P2": "Kinase"}
    assert "lacks 1 of the table's 3 proteins: NA" in study.warnings[0]
    assert "no FASTA file" in refusal(PLAIN, fasta="MK\n")


@pytest.mark.parametrize(
    ("table", "level", "words"),
    [
        ("protein,a,b\nP1;P2,64,64\nP3,64,64\nP2;P1,64,64\n", "auto", 'lines 2, 4: the protein "P1;P2"'),
        ("ion,proteins,a,b\nx,P1,64,64\ny,P1,128,64\n", "protein", '"P1" has several rows'),
        (MAXQUANT + "P3,P3,64,64,,,\n", "auto", '"P3" has several rows'),
        ("protein,run,intensity\nP1,a,64\nP1,a,128\n", "auto", "several different values for P1"),
        ("protein,a,b\nP1,64,64\n,64,64\n", "auto", "line 3: the row names no protein"),
        ("protein,a,b\nP1,64,64\nTotal,64,64\n", "auto", "looks like a summary"),
        ("protein,a,b\nCON__P1,64,64\n", "auto", "no protein is left"),
        ("ion,peptide,proteins,a,b\nx,AK,P1,64,64\n", "protein", 'has the peptide "AK"'),
        (PEPTIDES, "protein", "table of ions (MaxQuant peptides.txt), but input.level=protein"),
        (DIANN, "ion", "table of proteins (DIA-NN pg_matrix), but input.level=ion"),
        (PLAIN, "ion", 'name its rows in a column "ion"'),
        ("Majority protein IDs,Intensity,Reporter intensity 1\nP1,64,64\n", "auto", "labelled (TMT"),
        ("Protein,Protein Probability,a Heavy Intensity\nP1,1,64\n", "auto", "labelled (SILAC"),
        ("Protein,Protein Probability,Razor Intensity\nP1,1,64\n", "protein", 'lacks "<run> MaxLFQ'),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_no_sound_table_of_its_level_is_refused(refusal, table, level, words):
    assert words in refusal(table, None, level=level)


def test_raw_files_cannot_be_a_table_of_proteins(tmp_path, capsys):
    (sheet := tmp_path / "samples.tsv").write_text("sample\tfile\na\ta.mzML\n")
    (tmp_path / "a.mzML").touch()
    assert main(["check", "--samples", str(sheet), "--set", "input.level=protein"]) == 2
    assert "needs a table of proteins" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "level"),
    [
        (PLAIN.encode(), "protein"),
        (gzip.compress(MAXQUANT.encode()), "protein"),
        (pd.DataFrame({"protein": ["P1"], "a": [64.0]}).to_parquet(), "protein"),
        (PEPTIDES.encode("utf-16"), "ion"),
        (write.consensus_xml(write.random_ions(np.random.default_rng(0))), "ion"),
    ],
    ids=["plain", "gzip", "parquet", "peptides", "consensusXML"],
)
def test_the_header_gives_the_level_of_the_study(load, options, tmp_path, content, level):
    study = load(content, None)
    config = {"ions": tmp_path / "ions.tsv", "samples": None, "out": tmp_path, "input": options}
    assert table_level(config) == study.level == level
    assert study_sheet(config)[0] == study.sheet


@pytest.mark.parametrize("level", ["ion", "protein"])
def test_the_level_of_a_workbook_needs_no_whole_worksheet(load, options, tmp_path, monkeypatch, level):
    def hide(book):
        book["old"].sheet_state = "hidden"

    rows = [["A title"], [], [level, None, "gene", "a"], *([f"P{k}", None, "G", 64] for k in range(99))]
    old = [["ion", "peptide", "proteins", "a"], ["x", "AK", "P1", 64]]
    assert load(workbook(hide, notes=[["Description"]], old=old, data=rows), None).level == level
    monkeypatch.delattr(header, "worksheet_text")
    assert table_level({"ions": tmp_path / "ions.tsv", "input": options}) == level


def test_the_level_needs_neither_the_end_of_a_file_nor_a_file_if_it_is_set(options, tmp_path):
    (cut := tmp_path / "cut.gz").write_bytes(gzip.compress(b"protein,a\n" + b"P1,64\n" * 3_000_000)[:-20])
    assert table_level({"ions": cut, "input": options}) == "protein"
    assert table_level({"ions": tmp_path / "absent", "input": options | {"level": "protein"}}) == "protein"
    assert table_level({"ions": None, "input": options | {"level": "protein"}}) == "ion"


@pytest.mark.parametrize(
    ("name", "columns", "quantity", "runs"),
    [
        ("maxquant_protein_groups.txt", ["Majority protein IDs"], "LFQ intensity {}.raw", 4),
        (
            "fragpipe_combined_protein.tsv",
            ["Protein", "Indistinguishable Proteins"],
            "{} Razor Intensity",
            20,
        ),
    ],
)
def test_real_tables_keep_their_values(options, name, columns, quantity, runs):
    rows = rows_of(path := real(f"more_formats/{name}"))
    study, expected = load_study(path, None, options), {}
    for row in rows:
        accessions = ";".join(row[column] for column in columns).replace(", ", ";").strip(";").split(";")
        values = [float(row[quantity.format(run)]) for run in study.table.runs]
        if any(values) and not row.get("Potential contaminant"):
            expected[";".join(sorted(accessions))] = values
    assert study.table.ions == study.table.proteins == sorted(expected)
    assert (len(rows) - sum(study.dropped.values()), runs) == study.table.intensity.shape
    assert_allclose(np.nan_to_num(2**study.table.intensity), [expected[name] for name in study.table.ions])


@pytest.mark.parametrize("name", ["froehlich_proteins", "ubilength_protein"])
def test_real_plain_tables_have_the_same_values_at_either_level(options, name):
    files = real(f"studies/{name}/ions.tsv.gz"), real(f"studies/{name}/samples.tsv")
    ions, proteins = (load_study(*files, options | {"level": level}) for level in ("auto", "protein"))
    assert (ions.level, proteins.level, proteins.table.ions) == ("ion", "protein", ions.table.ions)
    np.testing.assert_array_equal(proteins.table.intensity, ions.table.intensity)
