"""An opened table, which is then read whole, in parts or in batches."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ionweave.readers.layout import Head
from ionweave.readers.text.numbers import only_numbers, read_numbers
from ionweave.readers.text.table import TextTable, as_numpy

T = TypeVar("T")

BATCH_ROWS = 400_000


class Batch(NamedTuple):
    """Some rows, at least one, of the columns that were asked for."""

    text: dict[int, pa.ChunkedArray]  # as written; in Parquet, of any type
    numbers: dict[int, NDArray[np.float64]]
    lines: NDArray[np.int64]


class Source(Protocol):
    """Only one of the methods is called, once."""

    head: Head

    def whole(self, ragged: bool = False) -> TextTable:
        """With `ragged`, the cells beyond the header join its last column."""

    def parts(self) -> Iterator[TextTable]:
        """All columns of some rows at a time. There is at least one part, and they share their warnings."""

    def batches(
        self, text: Sequence[int], numbers: Sequence[int], decimal: str, spare: Sequence[int] = ()
    ) -> Iterator[Batch]:
        """The first of the `text` columns is filled in every row of a sound table.

        Text among those `numbers` that are `spare` is read as missing.
        """


class InMemory:
    """A table that has been read already."""

    def __init__(self, table: TextTable, above: Sequence[str] = ()) -> None:
        self.table, self.head = table, replace(Head(**vars(table)), above=above)

    def whole(self, ragged: bool = False) -> TextTable:
        return self.table

    def parts(self) -> Iterator[TextTable]:
        yield self.table

    def batches(
        self, text: Sequence[int], numbers: Sequence[int], decimal: str, spare: Sequence[int] = ()
    ) -> Iterator[Batch]:
        if len(self.table.lines):
            yield as_batch(only_numbers(self.table, spare), text, numbers, decimal)


def ahead(items: Iterator[T]) -> Iterator[T]:
    """Make the next item in a thread while this one is used. Arrow and NumPy let go of Python's lock."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


def gathered(parts: Iterable[Batch]) -> Iterator[Batch]:
    """Large batches, since each one has to look through all the text that came before it."""
    held: list[Batch] = []
    for part in parts:
        held.append(part)
        if sum(len(each.lines) for each in held) >= BATCH_ROWS:
            batch, held = _joined(held), []
            yield batch
    if held:
        yield _joined(held)


def _joined(parts: list[Batch]) -> Batch:
    text = {
        column: pa.chunked_array([chunk for part in parts for chunk in part.text[column].chunks])
        for column in parts[0].text
    }
    numbers = {
        column: np.concatenate([part.numbers[column] for part in parts]) for column in parts[0].numbers
    }
    return Batch(text, numbers, np.concatenate([part.lines for part in parts]))


def as_batch(table: TextTable, text: Sequence[int], numbers: Sequence[int], decimal: str) -> Batch:
    """A column that a format has computed holds numbers already."""
    written = [column for column in numbers if not pa.types.is_floating(table.cells.column(column).type)]
    values = dict(zip(written, read_numbers(table, written, decimal).T, strict=True))
    values |= {column: as_numpy(table.cells.column(column)) for column in numbers if column not in values}
    return Batch({column: table.cells.column(column) for column in text}, values, table.lines)


def as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells of any type as a text file would have them. A list, as of proteins, is joined by semicolons."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        cells = pc.binary_join(cells.cast(pa.list_(pa.string())), ";")
    cells = (cells.cast(pa.float64()) if pa.types.is_floating(cells.type) else cells).cast(pa.string())
    return cells.fill_null("") if cells.null_count else cells


def rewritten(table: TextTable, column: int | None, pattern: str, written: str = "") -> TextTable:
    """The table with a pattern replaced in one column, if it has that column."""
    if column is None:
        return table
    cells = pc.replace_substring_regex(table.cells.column(column), pattern, written)
    return replace(table, cells=table.cells.set_column(column, str(column), cells))


def text_cells(rows: Sequence[Sequence[str]], width: int) -> pa.Table:
    return pa.table(
        {str(column): pa.array([row[column] for row in rows], pa.string()) for column in range(width)}
    )
