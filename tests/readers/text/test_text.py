import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

CLEAN = "ion\tproteins\tmz\ta\tb\n001\tP1\t400.5\t1024.5\t\n1\tPé\t512.25\t2048\t4096\n"
FORMS = {
    "clean": CLEAN,
    "gzip under a plain name": gzip.compress(CLEAN.encode(), mtime=0),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "commas": CLEAN.replace("\t", ","),
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "thousands": CLEAN.replace("1024.5", "1,024.5").replace("2048", "2,048"),
    "german thousands": CLEAN.replace(".", ",").replace("2048", "2.048"),
    "an exponent among decimal commas": CLEAN.replace(".", ",").replace("2048", "2.048e3"),
    "title": "Ion export, May\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n\t\t\t\t\n  \n"),
    "spaces": CLEAN.replace("\t", " \t\u00a0"),
    "header case": CLEAN.replace("ion\tproteins\tmz\ta", "Ion\tPROTEINS\tm/z\tA"),
    "trailing separators": CLEAN.replace("\n", "\t\n"),
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "code fence": f"```tsv\n{CLEAN}```\n",
    "comments": f"sep=\t\n# made in May\n{CLEAN}# 2 rows\n",
    "the header again": CLEAN.replace("\n1\t", "\nion\tproteins\tmz\ta\tb\n1\t"),
    "a line break in a name": CLEAN.replace("mz", '"mz\n"'),
    "row numbers from R": CLEAN.replace("\n001", '\n"1"\t001').replace("\n1\t", '\n"2"\t1\t'),
    "lined up with spaces": CLEAN.replace("\t\n", "\tNA \n").replace("\t", "   "),
    "quotes after spaces": CLEAN.replace("\t", ", ").replace("P1", '"P1"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_table(load, form):
    table = load(FORMS[form]).table
    assert (table.ions, table.runs, table.proteins) == (["001", "1"], ["a", "b"], ["P1", "Pé"])
    assert_allclose(2**table.intensity, [[1024.5, np.nan], [2048, 4096]])
    assert table.mz.tolist() == [400.5, 512.25]


def test_a_title_is_reported(load):
    assert load(FORMS["title"]).warnings == ["ions.tsv: skipped 1 line of text above the header."]


def test_western_windows_text_is_read_with_a_warning_that_shows_the_guess(load):
    table, sheet = "ion\tµ1\nx\t1024\n".encode("cp1252"), "sample\nµ1\n"
    (warning,) = load(table, sheet).warnings
    assert '"µ1"' in warning and "input.encoding=cp1252" in warning
    assert load(table, sheet, encoding="cp1252").warnings == []


@pytest.mark.parametrize(
    ("run", "encoding"), [("проба", "cp1251"), ("試料", "shift_jis"), ("für", "mac_roman")]
)
def test_another_code_page_is_asked_for_and_then_leaves_a_utf8_sheet_alone(load, refusal, run, encoding):
    table, sheet = f"ion\t{run}\nx\t1024\n".encode(encoding), f"sample\n{run}\n"
    assert "line 1: this is not UTF-8" in refusal(table, sheet)
    assert load(table, sheet, encoding=encoding).table.runs == [run]


@pytest.mark.parametrize("marker", ["", "0", "0.0", "NA", "NaN", "nan", "Filtered", "#N/A", " NA "])
def test_missing_markers_are_missing(load, marker):
    assert_allclose(load(f"ion\ta\tb\nx\t{marker}\t1024\n").table.intensity, [[np.nan, 10]])


def test_an_ambiguous_comma_is_asked_about(load, refusal):
    table = "ion\ta\tb\nx\t1,024\t512\n"
    assert 'line 2, column "a": "1,024" could have' in refusal(table)
    assert_allclose(2 ** load(table, decimal=".").table.intensity, [[1024, 512]])
    assert_allclose(2 ** load(table, decimal=",").table.intensity, [[1.024, 512]])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "the file is empty"),
        ("ion\ta\tb\n", "a header but no rows"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated"),
        (b"PK\x03\x04rest", "Excel"),
        (bytes(range(256)), "binary"),
        ("ion\ta\tb\nx\t100\t200\n\ny\t100\n", "line 4: 2 cells, where the header has 3"),
        ("ion\ta\tb\nx\t100\t200\t300\n", "line 2: 4 cells"),
        ('ion\ta\tb\n"x\t100\t200\ny\t100\t200\n', "line 2: a quote"),
        ("ion\ta\tb\ta\nx\t100\t200\t300\n", 'columns 2 and 4 are both called "a"'),
        ("ion\ta\tb\tIon\nx\t100\t200\ty\n", "columns 1 and 4"),
        ("Title\nion\ta\tb\n\nx\t100\tlow\n", 'line 4, column "b": "low" is not a number'),
        ('ion\ta\tb\n"x\ny"\t100\t200\nz\t100\t?\n', 'line 4, column "b"'),
        ("ion\ta\tb\nx\t100,5\t200.5\n", "Use one mark throughout"),
        ("ion\ta\tb\nx\t100.500\t200\ny\t987\t1.024\n", '"100.500" could have a decimal mark or a thousands'),
        ('ion\ta\t"b\nx\t100\t200\n', "line 1: a quote"),
        ('ion\ta\tb\nx\t100\t"200', "line 2: a quote"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("ion;a;b\nx;100.500;200\n", "input.decimal"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(refusal, table, words):
    message = refusal(table)
    assert "ions.tsv" in message
    assert words in message
