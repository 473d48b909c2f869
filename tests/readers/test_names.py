import pytest

from ionweave.readers.rows.names import split_lists


@pytest.mark.parametrize(
    "cell",
    [
        "P10:P11",
        "P10, P11",
        "P10 P11",
        "sp|P1|A_HUMAN:sp|P2|B_HUMAN",
        "ALB,TTR",
        "P02768|P02766",
        "AB_HUMAN CD_HUMAN",
    ],
)
def test_a_list_is_divided(cell):
    assert len(split_lists([cell, "P3"])[0].split(";")) == 2


@pytest.mark.parametrize(
    "cell",
    [
        "CON__ENSEMBL:ENSBTAP00000001528", "SWISS-PROT:P02768", "P02768:S15", "PC 34:1", "Keratin, type II",
        "N,N-dimethylglycine", "P02769|ALBU_BOVIN", "sp|P02768|ALBU_HUMAN", "P02768 Serum albumin",
    ],
)  # fmt: skip
def test_a_name_stays_whole(cell):
    assert split_lists([cell, "P3"]) == [cell, "P3"]


def test_a_mark_in_every_name_is_part_of_it():
    cells = [f"P{at} TP{at}" for at in range(12)]
    assert split_lists(cells) == cells


def test_contaminants_are_found_in_any_list(load):
    study = load("ion,proteins,a,b\nw,P1:P2,99,99\nx,P2:Cont_P9,99,99\ny,cRAP003,99,99\nz,cRAPR1 P1,99,99\n")
    assert (study.table.proteins, study.dropped["contaminant"]) == (["P1;P2"], 3)
    assert 'cells such as "P1:P2" were read as lists' in str(study.warnings)


@pytest.mark.parametrize("name", ["1-Mar", "Sep-02", "2024-03-01", "01/03/2024", "2. Sep", "45352"])
def test_a_date_among_proteins_or_genes_is_named(load, name):
    rows = f"x,{name},99,99\ny,ALB,99,99\nz,TTR,99,99\n"
    assert f"proteins, {name} may be names that Excel" in str(load("ion,proteins,a,b\n" + rows).warnings)
    assert f"genes, {name} may be" in str(load("protein,gene,a,b\n" + rows).warnings)


def test_genes_that_resemble_dates_are_not(load):
    assert load("ion,proteins,a,b\nx,MARCH1,99,99\ny,SEPT2,99,99\nz,OCT4,99,99\n").warnings == []


def test_na_is_a_name_where_gaps_are_left_empty(load):
    assert load("ion,proteins,genes,NA,b\nx,P1,NA,99,\ny,P2,HA,99,99\n", None).genes == {
        "P1": "NA",
        "P2": "HA",
    }
    study = load("ion,proteins,NA,b\nx,NA,99,\ny,HA,99,99\n", "sample\nNA\nb\n")
    assert (study.table.proteins, study.table.runs) == (["NA", "HA"], ["b", "NA"])
    assert load("ion,proteins,a,b\nx,NA,99,NA\ny,HA,99,99\n").table.proteins == ["", "HA"]
