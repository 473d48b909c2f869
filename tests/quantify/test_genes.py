"""Quantifying genes in place of accessions."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.study import Study
from ionweave.quantify.genes import grouped_by
from studies import sheet_of, table_of


@pytest.fixture
def study():
    table = table_of(np.ones((6, 2)), ["P1", "P1;P1-2", "P1;P2", "P2", "P3", ""])
    genes = {"P1": "HP", "P1-2": "HP", "P2": "HPR"}
    described = {"P1": "Haptoglobin", "P1-2": "Isoform 2", "P3": "Unknown"}
    return Study(table, sheet_of(condition="ab"), "", 6, {}, [], {"P1": 20, "P1-2": 15}, genes, described)


def test_isoforms_join_and_a_peptide_of_two_genes_stays_shared(study):
    found = grouped_by(study, "gene")
    assert found.table.proteins == ["HP", "HP", "HP;HPR", "HPR", "P3", ""]
    assert (found.descriptions, found.observable) == ({"HP": "Haptoglobin", "P3": "Unknown"}, {"HP": 20})
    assert "no gene is known for 1 protein" in found.warnings[0] and "P3" in found.warnings[0]
    assert grouped_by(study, "protein") is study


@pytest.mark.parametrize(
    ("change", "message"),
    [({"genes": None}, "no protein has a known gene"), ({"level": "protein"}, "needs peptides")],
)
def test_what_cannot_be_regrouped_is_refused(study, change, message):
    with pytest.raises(InputError, match=message):
        grouped_by(replace(study, **change), "gene")
