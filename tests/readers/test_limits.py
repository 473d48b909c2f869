"""Input beyond the stated limits is refused before it fills the memory."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from ionweave.data import limits
from ionweave.data.errors import InputError
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.readers.text.unpacking import read_blocks
from workbooks import workbook

ROWS = b"x\t100\t200\n" * 20_000


def zipped(data, name="ions.tsv", beside=()):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for each in (name, *beside):
            archive.writestr(each, data)
    return file.getvalue()


def test_the_largest_real_studies_are_well_within_the_limits(tmp_path):
    limits.check_table(5 * 50_000, 5 * 1_000, tmp_path)
    limits.ROWS.check(20 * 20_000_000, tmp_path)
    limits.STREAMED_BYTES.check(20 * 20_000_000 * 60 * 20, tmp_path)
    with pytest.raises(InputError, match="limit of 2,000,000,000 ions × runs"):
        limits.check_table(1_000_000, 10_000, tmp_path)


def test_gzip_that_expands_without_end_is_refused_at_its_start(tmp_path):
    (path := tmp_path / "ions.gz").write_bytes(gzip.compress(ROWS * 10) * 1_000)  # 2 GB
    given = 0
    with pytest.raises(InputError, match=r"ions\.gz: it unpacks to over"):
        for block in read_blocks(path):
            given += len(block)
    assert 0 < given <= limits.FREE_EXPANSION


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, zipped])
def test_every_kind_of_archive_is_read_and_is_held_to_the_limit(load, refusal, monkeypatch, pack):
    assert load(pack(b"ion\ta\tb\nx\t100\t200\n")).table.ions == ["x"]
    monkeypatch.setattr(limits, "FREE_EXPANSION", 10_000)
    assert "it unpacks to over" in refusal(pack(b"ion\ta\tb\n" + ROWS))


def test_an_archive_of_several_files_is_asked_about(load, refusal):
    table = b"ion\ta\tb\nx\t100\t200\n"
    assert "holds 2 files (ions.tsv, old.tsv)" in refusal(zipped(table, beside=["old.tsv"]))
    assert load(zipped(table, beside=["__MACOSX/._ions.tsv"])).table.ions == ["x"]


def test_a_workbook_is_measured_before_it_is_loaded(refusal, monkeypatch):
    far = workbook(lambda book: book["ions"].cell(1_000_000, 16_000, "x"), ions=[["ion", "a", "b"]])
    assert 'worksheet "ions": it is over the limit of 100,000,000 cells' in refusal(far)
    monkeypatch.setattr(limits, "FREE_EXPANSION", 10_000)
    assert "it unpacks to over" in refusal(zipped(ROWS, "xl/workbook.xml"))


def test_a_file_with_no_line_end_a_huge_sheet_and_too_many_runs_are_refused(refusal, tmp_path):
    assert "bytes in one line" in refusal(b"A" * (limits.LINE_BYTES.most + 1))
    assert "limit of 20,000 runs" in refusal("ion\ta\n", "sample\n" + "a\n" * 20_001)
    with open(sparse := tmp_path / "sparse", "wb") as file:
        file.truncate(limits.SHEET_BYTES.most + 1)
    with pytest.raises(InputError, match="bytes for a sample sheet"):
        read_sheet(sparse)
