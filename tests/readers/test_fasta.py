import gzip

import pytest

from ionweave.data.sequences import bare_sequence, observable_peptides

FASTA = """\
>sp|P1|ONE_HUMAN First; with a remark
MAAAGGGKLLLDDDEEER
sssTTTVVVK*

>tr|Q2|TWO_HUMAN
MKIILDDDEEERWWWYYYK
>rev_sp|P1|ONE_HUMAN
AAAGGGKNNNK
>Cont_P9
FFFHHHR
"""
HEADER = "ion\tpeptide\tproteins\ta\tb\n"


def table(*rows):
    return HEADER + "".join(
        f"{k}\t{peptide}\t{names}\t1000\t2000\n" for k, (peptide, names) in enumerate(rows)
    )


@pytest.mark.parametrize(
    "written",
    ["PEPMK", "pepmk", "_(ac)PEPM(Oxidation (M))K_", "K.n[42.01]PEPM[147.04]K.A", "-.PEPM+15.99K.-",
     "[UNIMOD:1]-PEPM[UNIMOD:35]K/2", ".(Acetyl)PEPM(Oxidation)K.", "n[43]PEPMKc[17]"],
)  # fmt: skip
def test_modifications_and_flanks_are_stripped(written):
    assert bare_sequence(written) == "PEPMK"


def test_trypsin_does_not_cut_before_proline_and_short_pieces_do_not_count():
    assert observable_peptides("AAAKPAAAR" + "GGGGGK" + "CCCCCCK" + "D" * 31) == 2


@pytest.mark.parametrize(
    "saved",
    [FASTA, FASTA.replace("\n", "\r\n").encode("utf-16"), gzip.compress(FASTA.encode(), mtime=0)],
    ids=["plain", "utf-16", "gzip"],
)
def test_peptides_go_to_every_protein_that_holds_them_with_i_and_l_alike(load, saved):
    rows = [("AAAGGGK", ""), ("LIL[+1]DDDEEER", "P1"), ("EEERSSST", "Q2"), ("WWWYYYK", "Q2"), ("NNNK", "P7")]
    study = load(table(*rows), fasta=saved)
    assert study.table.proteins == ["P1", "P1;Q2", "P1", "Q2", "P7"]
    assert (
        study.observable == {"P1": 3, "Q2": 2}
        and "lacks 1 of the table's 5 peptides: NNNK" in study.warnings[0]
    )


def test_names_keep_the_tables_form(load):
    study = load(table(("LLLDDDEEER", "sp|P1|ONE_HUMAN")), fasta=FASTA)
    assert study.table.proteins == ["sp|P1|ONE_HUMAN;tr|Q2|TWO_HUMAN"]


def test_decoys_and_contaminants_of_either_file_are_dropped(load):
    rows = [("AAAGGGK", "REV__X"), ("WWWYYYK", "CON__Q2"), ("FFFHHHR", "P9"), ("TTTVVVK", "P1")]
    study = load(table(*rows), fasta=FASTA)
    assert study.table.ions == ["3"] and (study.dropped["decoy"], study.dropped["contaminant"]) == (1, 2)


@pytest.mark.parametrize(
    ("fasta", "peptide", "cause"),
    [
        ("", "AAAK", "holds no sequence"),
        ("AAAK\n", "AAAK", "line 1"),
        (">P1\nAA1K\n", "AAAK", "line 2"),
        (">\nAAAK\n", "AAAK", "no name"),
        (">P1\nAAAK\n>P1 again\nCCCK\n", "AAAK", 'line 3: "P1" already has another sequence'),
        (">P1\nCCCK\n", "AAAK", "the file that the search used"),
        (">P1\nAAAK\n", "", 'Add a "peptide" column'),
    ],
)
def test_a_file_that_cannot_serve_is_refused(refusal, fasta, peptide, cause):
    assert cause in refusal(table((peptide, "P1")), fasta=fasta)
