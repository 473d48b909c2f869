"""A description goes to the accession that it is about."""

from pathlib import Path

import pytest

from ionweave.data.settings.config import default_config
from ionweave.readers.load import load_study

DATA = Path(__file__).parents[2].parent / "shared" / "data"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("ion,proteins,description,a\nx,P2;P1,Two;One,64", {"P1": "One", "P2": "Two"}),
        ("ion,proteins,description,a\nx,P1;P2,Both,64\ny,P2,A; b,64", {"P1": "Both", "P2": "A; b"}),
        ("ion,proteins,description,run,intensity\nx,P1,One OS=Mus,a,64\nx,P1,One OS=Mus,b,64", {"P1": "One"}),
        ("Sequence,Proteins,Protein names,Intensity a\nAK,P2;P1,Two;Its chain,64", {"P2": "Two"}),
        (
            "Raw file,Modified sequence,Charge,Proteins,Protein names,Intensity\na,_AK_,2,P1,One;Chain,64",
            {"P1": "One"},
        ),
        (
            "Run,Precursor.Id,Protein.Group,Protein.Ids,First.Protein.Description,Precursor.Quantity\n"
            "a,AK2,P2;P3,P1;P2;P3,Two,64",
            {"P2": "Two"},
        ),
        (
            "Peptide Sequence,Protein,Mapped Proteins,Protein Description,a Intensity\nAK,P2,P1,Two,64",
            {"P2": "Two"},
        ),
        (
            "R.FileName,EG.PrecursorId,PEP.AllOccurringProteinAccessions,PG.ProteinAccessions,"
            "PG.ProteinDescriptions,FG.Quantity\na,_AK_.2,P1;P2;P3,P3;P2,Three;Two,64\n"
            "a,_CK_.2,P4;P5,P4;P5,Four; or so;Five,64",
            {"P2": "Two", "P3": "Three"},
        ),
        (
            "Sequence,Protein Accessions,Master Protein Accessions,Master Protein Descriptions,Area: F1\n"
            "AK,P1; P2; P3,P2; P3,Two OS=Mus GN=B; Three OS=Mus,64",
            {"P2": "Two", "P3": "Three"},
        ),
        (
            "MTD,mzTab-version,1.0.0\nPRH,accession,description\nPRT,P1,One\nPRT,P2,null\n"
            "PEH,sequence,accession,peptide_abundance_assay[1]\nPEP,AK,P1,64\nPEP,CK,P2,64",
            {"P1": "One"},
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_each_format_describes_the_right_accession(load, table, expected):
    study = load(table, None)
    assert study.descriptions == expected
    assert "description" not in study.table.runs


def test_a_mapped_column_gives_descriptions(load):
    columns = {"ion": "id", "proteins": "Acc", "description": "Name"}
    study = load("id,Acc,Name,a,b\nx,P1,One,64,64\n", None, columns=columns)
    assert (study.descriptions, study.table.runs) == ({"P1": "One"}, ["a", "b"])


def test_a_run_called_description_is_read_if_the_sheet_names_it(load):
    table = "ion,proteins,a,Description\nx,P1,64,128\n"
    study = load(table, "sample\na\ndescription\n")
    assert (study.table.intensity.tolist(), study.descriptions, study.warnings) == ([[6, 7]], {}, [])
    assert "To read it as a run, name it in a sample sheet" in load(table, None).warnings[0]


def test_a_fasta_header_comes_before_the_table(load):
    table = "ion,peptide,proteins,description,a,b\nx,AAK,P1,Old,64,64\ny,CCK,P2,Two,64,64\n"
    fasta = ">sp|P1|A_HUMAN Kinase 1 OS=Homo sapiens GN=K1\nAAK\n>P2\nCCK\n>P3 A copy\nCCK\n"
    assert load(table, fasta=fasta).descriptions == {"P1": "Kinase 1", "P2": "Two", "P3": "A copy"}


@pytest.mark.parametrize(
    ("name", "accession", "description"),
    [
        ("formats/maxquant_peptides.txt.gz", "P02786", "Transferrin receptor protein 1"),
        ("formats/diann_pr_matrix.tsv.gz", "P02768", "Albumin"),
        (
            "formats/fragpipe_combined_peptide.tsv",
            "sp|O60832|DKC1_HUMAN",
            "H/ACA ribonucleoprotein complex subunit DKC1",
        ),
        ("formats/openms_lfq.mzTab", "P00761|TRYP_PIG", "Trypsin - Sus scrofa (Pig)."),
        ("more_formats/fragpipe_combined_protein.tsv", "sp|A0FGR8|ESYT2_HUMAN", "Extended synaptotagmin-2"),
    ],
)
def test_real_files_give_descriptions(options, name, accession, description):
    if not (DATA / name).exists():
        pytest.skip(f"the public file {name} is not in ../shared/data")
    study = load_study(DATA / name, None, options | {"contaminants": "keep"})
    assert study.descriptions[accession] == description


@pytest.mark.parametrize(
    "table",
    [
        "ion,proteins,description,a\nx,P1,{},64",
        "Sequence,Protein Accessions,Protein Descriptions,Area: F1\nAK,P1,{},64",
        "Protein IDs,Fasta headers,LFQ intensity a\nP1,sp|P1|ONE_MOUSE {},64",
        ",,,,Raw abundance\n#,Sequence,Accession,Description,a\n1,AK,P1,{},64",
        "MTD,mzTab-version,1.0.0\nPRH,accession,description\nPRT,P1,{}\n"
        "PEH,sequence,accession,peptide_abundance_assay[1]\nPEP,AK,P1,64",
    ],
    ids=lambda value: value[:20],
)
def test_a_uniprot_header_among_the_descriptions_gives_the_gene(tmp_path, table):
    (path := tmp_path / "ions.csv").write_text(table.format("One OS=Mus musculus GN=Uno PE=1") + "\n")
    study = load_study(path, None, default_config(tmp_path)["input"])
    assert (study.genes, study.descriptions) == ({"P1": "Uno"}, {"P1": "One"})


@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not here")
@pytest.mark.parametrize("name", ["openms_lfq.consensusXML.gz", "openms_lfq.mzTab"])
def test_openms_files_give_genes_descriptions_and_all_of_a_peptides_proteins(name):
    study = load_study(DATA / "formats" / name, None, default_config(DATA)["input"])
    assert study.genes["tr|A9G0B6|A9G0B6_SORC5"].startswith("sce")
    assert study.descriptions["P06871|TRY1_CANFA"].startswith("Cationic trypsin")
    assert (
        study.table.proteins[study.table.peptides.index("LSSPATLNSR")] == "P00761|TRYP_PIG;P06871|TRY1_CANFA"
    )
