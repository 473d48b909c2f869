import datetime
import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbooks import workbook

IONS = [["ion", "proteins", "a", "b"], ["001", "P1", 1.234, "#N/A"], [1, "P2", 2048, 1e6 / 3]]
SHEET = [["sample", "condition"], ["a", "x"], ["b", "y"]]


def rezipped(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return file.getvalue()


def test_numbers_keep_their_digits_and_names_stay_text(load):
    study = load(workbook(ions=IONS))
    assert (study.table.ions, study.warnings) == (["001", "1"], [])
    assert_allclose(2**study.table.intensity, [[1.234, np.nan], [2048, 1e6 / 3]], rtol=1e-14)


def test_a_true_number_is_never_taken_for_thousands(load, refusal):
    table = workbook(ions=[["ion", "a", "b"], ["x", 1.234, 2000]])
    assert "decimal mark" in refusal(table, decimal=",")


def test_one_workbook_can_hold_the_table_and_the_sheet(load):
    book = workbook(notes=[["Read me"]], design=SHEET, ions=IONS, empty=[])
    study = load(book, book)
    assert (study.sheet.condition_order, study.table.proteins) == (["x", "y"], ["P1", "P2"])
    assert 'read the worksheet "design", and not notes, ions.' in study.warnings[0]


def test_two_worksheets_that_fit_are_refused_until_one_is_hidden(load, refusal):
    sheets = {"new": SHEET, "old": [["sample", "condition", "batch"], ["a", "q", 1], ["b", "r", 1]]}
    assert "worksheets new, old could be meant" in refusal(workbook(ions=IONS), workbook(**sheets))
    hidden = workbook(lambda book: setattr(book["old"], "sheet_state", "hidden"), **sheets)
    assert load(workbook(ions=IONS), hidden).sheet.condition_order == ["x", "y"]


def test_merged_cells_dates_and_a_table_away_from_the_corner(load):
    rows = [
        [],
        [None, "Study of May"],
        [None, "sample", "condition", "Injection"],
        [None, None, None, "batch"],
        [None, "a", "x", datetime.datetime(2024, 5, 1)],
        [None, "b", None, 2],
    ]
    book = workbook(
        lambda book: [book["s"].merge_cells(cells) for cells in ("B3:B4", "C3:C4", "C5:C6")], s=rows
    )
    assert load(workbook(ions=IONS), book).sheet.columns == {
        "batch": ["2024-05-01", "2"],
        "condition": ["x", "x"],
    }


@pytest.mark.parametrize(("cell", "words"), [("#DIV/0!", '"#DIV/0!"'), ("=C2*2", "never computed")])
def test_a_cell_with_no_value_is_not_taken_for_a_missing_one(refusal, cell, words):
    message = refusal(workbook(ions=[*IONS, ["z", "P3", 100, cell]]))
    assert 'line 4, column "b"' in message and words in message
    message = refusal(workbook(ions=IONS), workbook(sheet=[*SHEET[:2], ["b", cell]]))
    assert 'line 3, column "condition"' in message and words in message


def test_a_formula_gives_the_value_that_was_saved_with_it(load, refusal):
    book = workbook(ions=[["ion", "a", "b"], ["x", 100, "=B2*2"]])
    cell = b'<c r="C2"><f>B2*2</f><v /></c>'
    for kind, value, read in ((b"n", b"200", 200), (b"str", b"", np.nan)):
        saved = rezipped(book, cell, b'<c r="C2" t="%s"><f>B2*2</f><v>%s</v></c>' % (kind, value))
        assert_allclose(2 ** load(saved).table.intensity, [[100, read]])
    assert "#REF!" in refusal(
        rezipped(book, cell, b'<c r="C2" s="0" t="e"><f t="shared" si="0"/><v>#REF!</v></c>')
    )


def test_a_workbook_that_cannot_be_read_is_refused(refusal):
    assert "empty" in refusal(workbook(ions=[]))
    assert "damaged" in refusal(workbook(ions=IONS)[:-40])
    assert "damaged" in refusal(rezipped(workbook(ions=IONS), b"</sheets>", b""))
    assert "damaged" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))
