import numpy as np
import openpyxl
import pytest

from ionweave.data.results.annotation import Annotation
from ionweave.report.tables import workbook
from ionweave.report.tables.differences import difference_columns, term_columns
from report_results import made_up

NAMES = ["=1+1", "1E5", "http://a.b", "<r>x</r>", "0012", "P5"]


def written(path, tables):
    workbook.write_workbook(path, tables)
    return {sheet.title: list(sheet.iter_rows()) for sheet in openpyxl.load_workbook(path)}


def test_genes_lead_text_stays_text_and_every_column_is_explained(tmp_path):
    results = made_up(NAMES, conditions=("a", "b", "+c"))
    found, names = results.differences, results.abundances.proteins
    known = Annotation({"=1+1": "SEPT2", "1E5": "MARCH1"}, {"P5": "@A1"})
    tables = {
        "Differences": difference_columns(found, names, known),
        "Terms": term_columns(found, names, known),
    }
    sheets = written(tmp_path / "results.xlsx", tables)
    assert list(sheets) == ["Read me", "Differences", "Terms"]
    header, *rows = sheets["Differences"]
    columns = dict(zip((cell.value for cell in header), zip(*rows, strict=True), strict=True))
    assert list(columns)[:3] == ["gene", "protein", "description"] and columns["gene"][0].value == "SEPT2"
    assert {cell.value.strip() for cell in columns["protein"]} == set(NAMES)
    assert {cell.data_type for cell in columns["protein"] + columns["condition"]} == {"s"}
    assert [cell.value for cell in columns["q_value"]] == pytest.approx(
        sorted(found.contrasts.q_value.flat), rel=1e-4
    )
    explained = {row[1].value for row in sheets["Read me"] if row[2].value}
    assert {cell.value for name in tables for cell in sheets[name][0]} <= explained


def test_a_table_that_is_cut_says_so_and_no_value_is_an_empty_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 8)
    table = [("protein", NAMES), ("q_value", np.array([1, np.nan, 3, 0, 5, 6]))]
    sheets = written(tmp_path / "results.xlsx", {"Abundances": table})
    assert [row[1].value for row in sheets["Abundances"]] == ["q_value", 1, None, 3, 0]
    assert "first 4 of 6 rows are here: proteins.tsv has all" in sheets["Read me"][1][2].value
