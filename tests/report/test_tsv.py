import csv

import numpy as np
import pytest

from ionweave.report.tables import tsv


def written(path, columns):
    tsv.write_tsv(path, columns)
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t"))


@pytest.mark.parametrize("text", ["=1+1", "@SUM(A1)", "+cmd|' /c calc'!A0", "-2+3", " =A1", "-SUM(A1)"])
def test_a_formula_stays_text_in_cells_and_headers(tmp_path, text):
    assert written(tmp_path / "t.tsv", [(text, [text])]) == [["'" + text]] * 2


@pytest.mark.parametrize("text", ["-Dox", "+IFN", "-.PEPTIDE_3", "sp|P1|A", '"a\tb"', "5′ µg\nnext", "-1"])
def test_other_names_come_back_unchanged(tmp_path, text):
    assert written(tmp_path / "t.tsv", [(text, [text]), ("n", np.array([1]))]) == [[text, "n"], [text, "1"]]


def test_missing_is_empty_and_no_row_is_lost_between_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(tsv, "ROWS_AT_ONCE", 2)
    rows = written(tmp_path / "t.tsv", [("id", list("abc")), ("x", np.array([-0.0, np.nan, 1e-9]))])
    assert rows == [["id", "x"], ["a", "0"], ["b", ""], ["c", "1e-9"]]
