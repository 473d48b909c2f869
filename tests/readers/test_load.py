from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

MIXED = """ion,proteins,a,b,c
kept,P2;P1,1024,2048,
half decoy,REV__P7;P3,512,,
decoy,REV__P8;rev_sp|P9|X,100,100,100
keratin,P4;sp|Cont_P5|K,100,100,100
only in c,P1,,,100
viral,sp|P6|REV_HV1,256,256,256
twice,P1,128,,100
twice,P2,128,,100
orphan,,64,64,64
"""


def test_every_row_is_kept_or_counted(load):
    study = load(MIXED)
    assert dict(zip(study.table.ions, study.table.proteins, strict=True)) == {
        "half decoy": "P3",
        "kept": "P1;P2",
        "orphan": "",
        "twice": "P1;P2",
        "viral": "sp|P6|REV_HV1",
    }
    assert study.rows_read == 9
    assert study.dropped == {
        "decoy": 1,
        "contaminant": 1,
        "no value in any selected run": 1,
        "merged repeats": 1,
    }
    assert "does not name: c." in study.warnings[0]
    assert "no protein is given for 1 ion of 5" in study.warnings[1]


def test_contaminants_can_be_kept_and_tags_changed(load):
    assert "keratin" in load(MIXED, contaminants="keep").table.ions
    assert load(MIXED, decoy_tags=[], contaminant_tags=["P3"]).dropped["decoy"] == 0


def test_a_peptide_listed_once_per_protein_is_one_observation(load):
    study = load("ion,proteins,a,b\nx,P2,128,\nx,P1,128,0\ny,P3,64,64\n")
    assert_allclose(study.table.intensity, [[7, np.nan], [6, 6]])
    assert (study.table.proteins, study.warnings) == (["P1;P2", "P3"], [])


def test_true_repeats_are_summed(load):
    study = load("ion,score,charge,rt,a,b\nx,5,2,9,100,50\nx,7,3,9,28,14\n")
    table = study.table
    assert_allclose(table.intensity, [[7, 6]])
    assert_equal([table.score, table.charge, table.rt], [[7], [np.nan], [9]])
    assert "summed, for 1 ion: x" in study.warnings[0]


def test_order_of_rows_and_columns_changes_nothing(load):
    rng = np.random.default_rng(0)
    runs = ["r10", "r2", "r1"]
    header = ["ion", "proteins", *runs]
    rows = [
        [f"i{rng.integers(9)}", f"P{rng.integers(4)}", *map(str, rng.uniform(99, 1e6, 3))] for _ in range(40)
    ]
    sheet = [[run, f"c{place % 2}", str(place)] for place, run in enumerate(runs)]

    def shuffled(header, rows):
        cells = np.array([header, *rng.permutation(rows)])[:, rng.permutation(len(header))]
        return "\n".join(map("\t".join, cells))

    first, second = (
        load(shuffled(header, rows), shuffled(["sample", "condition", "age"], sheet)) for _ in "12"
    )
    assert first.table.runs == ["r1", "r2", "r10"]
    assert_equal(asdict(first), asdict(second))


def test_a_table_without_proteins_loads_quietly(load):
    study = load("ion,a,b\nx,128,256\n")
    assert (study.table.proteins, study.warnings, study.format) == ([""], [], "plain ion table")


def test_an_empty_run_is_kept_and_named(load):
    assert load("ion,a,b\nx,128,\n").warnings == ["ions.tsv: no value at all in 1 run: b."]


def test_logs_are_noticed_and_read_when_declared(load, refusal):
    table = "ion,a,b\nx,20.5,-1\n"
    assert "input.scale=log2" in refusal(table)
    assert_allclose(load(table, scale="log2").table.intensity, [[20.5, -1]])
    assert_allclose(2 ** load("ion,a,b\nx,3,-inf\n", scale="log10").table.intensity, [[1000, np.nan]])
    assert_allclose(load("ion,a,b\nx,2,4\n", scale="linear").table.intensity, [[1, 2]])
    assert "input.scale=linear" in refusal("ion,a,b\nx,20000,100\n", scale="log2")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("ion,a,b\nx,100,-5\n", 'line 2, column "b": -5 is negative'),
        ("ion,a,b\nx,100,Inf\n", 'line 2, column "b": inf is not an intensity'),
        ("ion,a,b\n,100,100\n", 'line 2: the "ion" cell is empty'),
        ("ion,a,b\nx,100,100\nTotal,100,100\n", 'line 3: "Total" looks like a summary'),
        ("ion,a,b\nx,0,NA\n", "no value in any selected run: 1 row"),
        ("ion,proteins,a,b\nx,CON__P1,100,100\n", "input.contaminants=keep"),
        ("ion,peptide,a,b\nx,AK,100,100\nx,CK,100,100\n", "lines 2, 3"),
        ("peptide,protein,a,b\nAK,P1,100,100\n", 'plain ion table, but the file lacks the column "ion"'),
        ("Sequence,Intensity a\nAK,100\n", 'MaxQuant peptides.txt, but the file lacks the column "Proteins"'),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(refusal, table, words):
    assert words in refusal(table)


def wide_and_long(rows):
    """Rows of an ion, its proteins, its m/z, and its intensity in each of the runs a, b and c."""
    return (
        "ion,proteins,mz,a,b,c\n" + "".join(f"{about},{value},{value},{value}\n" for about, value in rows),
        "ion,proteins,mz,run,intensity\n"
        + "".join(f"{about},{run},{value}\n" for about, value in rows for run in "abc"),
    )


def test_contaminants_that_hold_much_of_the_signal_are_named(load):
    for table in wide_and_long([("x,P1,1", 600), ("y,CON__ALB;ALB,1", 300), ("z,CON__K,1", 100)]):
        assert "40% of the intensity was dropped as contaminants, above all ALB;CON__ALB, CON__K." in str(
            load(table).warnings
        )
        assert "contaminants" not in str(load(table, contaminants="keep").warnings)
    for table in wide_and_long([("x,P1,1", 6000), ("z,CON__K,1", 100)]):
        assert "contaminants" not in str(load(table).warnings)


def test_a_long_table_has_runs_to_leave_out_and_a_wide_one_columns(load):
    wide, long = wide_and_long([("x,P1,1", 600)])
    assert "Left out 1 column" in load(wide).warnings[0] and "Left out 1 run" in load(long).warnings[0]


def test_an_impossible_mass_is_left_out(load):
    for table in wide_and_long([("x,P1,1e305", 600)]):
        study = load(table)
        assert 'line 2, column "mz": 1e+305 is too large' in str(study.warnings)
        assert np.isnan(study.table.mz).all()


def test_an_accession_has_the_genes_that_all_its_rows_name_unless_the_fasta_file_says(load):
    rows = ["AAAK,P1,A", "CCCK,P1;P2,A;B", "DDDK,P2,B", "EEEK,P3;P1,A", "FFFK,P3;P2,B", "GGGK,P4,"]
    table = "ion,peptide,proteins,genes,a,b\n" + "".join(f"{row[:4]},{row},64,64\n" for row in rows)
    assert load(table).genes == {"P1": "A", "P2": "B"}
    fasta = ">sp|P1|X_HUMAN x GN=Z\nAAAKCCCKEEEK\n>P2 y\nCCCKDDDKFFFK\n"
    assert load(table, fasta=fasta).genes == {"P1": "Z", "P2": "B"}


def test_a_row_with_fewer_proteins_is_believed_where_genes_disagree(load):
    table = "ion,proteins,genes,a,b\ni,P1,A,64,64\nj,P1;P2,B,64,64\n"
    assert load(table).genes == {"P1": "A", "P2": "B"}


def test_fragpipe_gives_the_gene_of_the_leading_protein_and_those_of_the_others(load):
    header = (
        "Modified Sequence\tCharge\tProtein\tGene\tMapped Proteins\tMapped Genes\ta Intensity\tb Intensity\n"
    )
    rows = ["AAAK\t2\tP1\tA\tP2, P3\tB, C", "CCCK\t2\tP2\tB\tP1\tA", "DDDK\t2\tP4\tD\tP3\tC"]
    study = load(header + "".join(f"{row}\t64\t64\n" for row in rows))
    assert study.genes == {"P1": "A", "P2": "B", "P3": "C", "P4": "D"}
