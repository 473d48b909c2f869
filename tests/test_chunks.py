"""A table gives the same whether it is held or mapped."""

import mmap
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ionweave import chunks, storage
from ionweave.data.errors import InputError

TABLE = np.random.default_rng(0).normal(size=(300, 7))


class Pair(NamedTuple):
    values: np.ndarray
    flags: np.ndarray


@dataclass
class Record:
    names: list[str]
    pair: Pair
    by_name: dict[str, np.ndarray]
    absent: np.ndarray | None


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CELLS", 20)
    monkeypatch.setattr(chunks, "HELD_BYTES", 1000)
    monkeypatch.setattr(storage, "HELD_BYTES", 1000)


def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(getattr(array, "obj", array), mmap.mmap)


def record(rows):
    names = list(map(str, range(len(TABLE))))[rows]
    return Record(names, Pair(TABLE[rows], TABLE[rows] > 0), {"first": TABLE[rows, 0]}, None)


def assert_whole(found):
    assert found.names == record(slice(None)).names and found.absent is None
    assert_array_equal(found.pair.values, TABLE, strict=True)
    assert_array_equal(found.pair.flags, TABLE > 0, strict=True)
    assert_array_equal(found.by_name["first"], TABLE[:, 0])
    assert is_mapped(found.pair.values) and is_mapped(found.pair.flags)


def test_records_are_joined_field_by_field_and_large_fields_go_to_files():
    assert_whole(chunks.joined(map(record, [slice(0), *chunks.in_chunks(TABLE), slice(0)])))
    assert not is_mapped(chunks.joined([TABLE[:2], TABLE[2:4]]))


def test_what_is_written_to_a_mapped_table_outlasts_the_release_of_its_pages():
    table = chunks.full(TABLE.shape, np.nan)
    for rows in chunks.in_chunks(table):
        table[rows] = TABLE[rows]
    chunks.passed(10**9)
    assert is_mapped(table)
    assert_array_equal(table, TABLE)


@pytest.mark.parametrize("rows", [slice(None), TABLE[:, 0] > 0, np.array([5, 2, 2]), np.empty(0, int)])
@pytest.mark.parametrize("columns", [slice(None), np.arange(7)[::-1], slice(None, None, 3)])
def test_taking_is_indexing(rows, columns):
    assert_array_equal(chunks.take(TABLE, rows, columns), TABLE[rows][:, columns], strict=True)


def test_rows_sums_and_columns_are_those_of_the_whole():
    assert_array_equal(chunks.by_rows(np.multiply, TABLE, TABLE[:, :1]), TABLE * TABLE[:, :1])
    assert chunks.summed(lambda chunk: chunk.sum(axis=0), TABLE) == pytest.approx(TABLE.sum(axis=0))
    assert_array_equal(list(chunks.each_column(TABLE)), TABLE.T)


def test_a_shelf_gives_its_records_in_order_each_time():
    shelf = chunks.Shelf(map(record, chunks.in_chunks(TABLE)))
    for items in (shelf, shelf, shelf.drained()):
        assert_whole(chunks.joined(items))
    assert not shelf


def test_a_mapped_record_is_whole_read_only_and_checked(tmp_path):
    storage.save(path := tmp_path / "record.h5", record(slice(None)))
    assert_whole(found := storage.load_mapped(path, Record))
    assert found.pair.values.flags.aligned and not found.pair.values.flags.writeable
    (damaged := tmp_path / "damaged.h5").write_bytes(
        path.read_bytes().replace(TABLE[200].tobytes(), bytes(56))
    )
    with pytest.raises(InputError, match="wrong checksum"):
        storage.load_mapped(damaged, Record)
