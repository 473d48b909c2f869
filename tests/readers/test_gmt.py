"""GMT files as people save them, and their genes among a table's proteins."""

import gzip

import pytest

from ionweave.cli import main
from ionweave.data.errors import InputError
from ionweave.readers.gmt import read_gene_sets, read_gmt

TEXT = "acute phase\thttp://x\tCRP\tALB\n\nß, other\t\tALB\tAPOE\n"
FASTA = ">sp|P02768|ALBU_HUMAN Albumin OS=Homo sapiens GN=ALB PE=1\nMK\n>sp|P02741|CRP_HUMAN GN=CRP\nMR\n"
LONG = ["sp|P02768|ALBU_HUMAN", "sp|P02741|CRP_HUMAN;Q1"]


@pytest.fixture
def gmt(tmp_path):
    def write(content):
        (path := tmp_path / "sets.gmt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\t\t\r\n").encode("utf-8-sig"),
        TEXT.replace("ß, other", '"ß, other"').encode("utf-16"),
        "# a note\n" + TEXT.replace("ALB", " ALB,1.0\tALB") + TEXT,
    ],
    ids=["gzip", "mark, CRLF and trailing tabs", "a spreadsheet's", "weights and repeats"],
)
def test_every_way_of_saving_gives_the_same_sets(gmt, content):
    assert read_gmt(gmt(content)) == ({"acute phase": ["CRP", "ALB"], "ß, other": ["ALB", "APOE"]}, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no set"),
        ("a\tb\n", "holds no set"),
        (TEXT + "a,b,CRP\n", 'line 4: "a,b,CRP" has no tab'),
        ("\tb\tCRP\n", "line 1.*has no name"),
        (TEXT + "acute phase\t\tC3\n", "line 4.*already has other genes"),
    ],
)
def test_a_malformed_file_is_refused(gmt, content, message):
    with pytest.raises(InputError, match=message):
        read_gmt(gmt(content))


def test_a_set_with_no_genes_is_named(gmt):
    assert "no genes: bare" in read_gmt(gmt(TEXT + "bare\tna\t\t\n"))[1][0]


@pytest.mark.parametrize(
    ("proteins", "genes", "with_fasta", "routes"),
    [
        (LONG, "P02768\tp02741", False, "2 of 3 protein accessions (2 by accession)"),
        (["P02768-2", "P02741"], "P02768\tP02741", False, "2 by accession"),
        (LONG, "ALBU_HUMAN\tCRP", False, "1 by entry name's stem, 1 by entry name"),
        (LONG, "Alb\tCrp", True, "2 by gene name"),
        (["P02768-2", "P02741"], "ALB\tCRP_HUMAN", True, "1 by entry name, 1 by gene name"),
        (None, "ALB\tCRP", True, "2 of 2 protein accessions"),
    ],
)
def test_genes_match_by_whatever_name_there_is(gmt, tmp_path, proteins, genes, with_fasta, routes):
    (fasta := tmp_path / "db.fasta").write_text(FASTA)
    found, _ = read_gene_sets(gmt(f"s\t\t{genes}\nt\t\tX\tY\n"), proteins, fasta if with_fasta else None)
    assert found.sets == {"s": sorted(genes.split())}
    assert routes in found.matching and "1 of its 2 sets" in found.matching


def test_a_number_after_a_gene_symbol_is_no_isoform(gmt):
    assert set(read_gene_sets(gmt("s\t\tH1\tA\tB\n"), ["H1-2", "A", "B"], None)[0].genes) == {"A", "B"}


@pytest.mark.parametrize(
    ("genes", "enabled", "message"),
    [
        ("G1\tg2", "true", "2 of 2 protein accessions (2 by gene name)"),
        ("ALB\tCRP", "true", "no gene matches a protein of the study. The file has names such as ALB, CRP"),
        ("P1\tCRP", "true", "no set has two of the study's proteins"),
        ("P1\tP2", "false", "this study has neither"),
        ("P1\tP2", "auto", "set metaproteins.enabled=true"),
        ("P1\tP2", "true", "sets.gmt matches 2 of 2 protein accessions"),
    ],
)
def test_check_says_how_much_matched_or_refuses(gmt, tmp_path, capsys, genes, enabled, message):
    (ions := tmp_path / "ions.tsv").write_text(
        "ion\tproteins\tgenes\ta\tb\tc\ni\tP1\tG1\t1e5\t2e5\t3e5\nj\tP2\tG2\t1e6\t2e6\t1e6\n"
    )
    files = ["--ions", str(ions), "--gene-sets", str(gmt(f"s\t\t{genes}\n"))]
    status = main(["check", *files, "--set", f"metaproteins.enabled={enabled}"])
    assert status == (0 if "2 of 2" in message else 2) and message in "".join(capsys.readouterr())
