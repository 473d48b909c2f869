"""Numbering the distinct combinations of cells over many batches, so that text is handled once each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ionweave.readers.text.arrow_arrays import to_arrow, to_codes
from ionweave.readers.text.source import Batch, as_text
from ionweave.readers.text.table import TextTable

Codes = NDArray[np.int32]


def grown(values: NDArray[Any], length: int, fill: float) -> NDArray[Any]:
    return np.pad(values, (0, length - len(values)), constant_values=fill) if length > len(values) else values


class Distinct:
    """Rows that agree in the `keys` columns get one number. The `carried` columns are the first row's."""

    def __init__(self, keys: Sequence[int], carried: Sequence[int] = ()) -> None:
        self.count = 0
        self._books = {column: _Codebook() for column in keys}
        self._pairs = [_Pairs() for _ in range(len(self._books) - 1)]
        self._numbers = np.empty(0, np.int32)
        self._cells: dict[int, list[pa.Array]] = {column: [] for column in (*keys, *carried)}
        self._lines: list[NDArray[np.int64]] = []

    def number(self, batch: Batch) -> Codes:
        codes, *others = (book.codes(batch.text[column]) for column, book in self._books.items())
        for pairs, other in zip(self._pairs, others, strict=True):
            codes = pairs.codes(codes, other)
        self._numbers = grown(self._numbers, codes.max() + 1, -1)
        numbers = self._numbers.take(codes)
        if len(new := np.flatnonzero(numbers < 0)):
            first = np.sort(new[np.unique(codes[new], return_index=True)[1]])
            self._numbers[codes[first]] = self.count + np.arange(len(first))
            numbers[new] = self._numbers[codes[new]]
            self.count += len(first)
            self._lines.append(batch.lines[first])
            for column, chunks in self._cells.items():
                chunks += as_text(_taken(batch.text[column], first)).chunks
        return numbers

    def table(self, head: TextTable) -> TextTable:
        """A row for each number, placed where it was first seen. Other columns are empty."""
        nothing = pa.nulls(self.count)
        columns = [
            pa.chunked_array(self._cells[column]) if column in self._cells else nothing
            for column in range(len(head.header))
        ]
        cells = pa.Table.from_arrays(columns, list(map(str, range(len(columns)))))
        return replace(head, cells=cells, lines=np.concatenate(self._lines))


def _taken(cells: pa.ChunkedArray, rows: NDArray[np.int64]) -> pa.ChunkedArray:
    """For sorted rows. Arrow's own `take` would first copy all the chunks into one."""
    starts = np.cumsum([0, *map(len, cells.chunks)])[:-1]
    parts = zip(cells.chunks, np.split(rows, np.searchsorted(rows, starts[1:])), starts, strict=True)
    return pa.chunked_array([chunk.take(to_arrow(part - start)) for chunk, part, start in parts if len(part)])


class _Codebook:
    """A code for each value, the same in every batch."""

    def __init__(self) -> None:
        self._values: pa.Array | None = None

    def codes(self, cells: pa.ChunkedArray | pa.Array) -> Codes:
        if pa.types.is_dictionary(cells.type):
            if not cells.null_count:
                books = [chunk.dictionary for chunk in cells.chunks]
                each = np.split(self.codes(pa.concat_arrays(books)), np.cumsum(list(map(len, books)))[:-1])
                pairs = zip(each, cells.chunks, strict=True)
                return np.concatenate([codes.take(to_codes(chunk.indices)) for codes, chunk in pairs])
            cells = cells.cast(cells.type.value_type)
        cells = pa.chunked_array([cells]) if isinstance(cells, pa.Array) else cells
        known = pa.nulls(0, cells.type) if self._values is None else self._values
        codes = np.concatenate([to_codes(found) for found in pc.index_in(cells, known).chunks])
        if len(new := np.flatnonzero(codes < 0)):
            fresh = cells.take(to_arrow(new)).combine_chunks().dictionary_encode("encode")
            codes[new] = len(known) + to_codes(fresh.indices)
            self._values = pa.concat_arrays([known, fresh.dictionary])
        return codes


class _Pairs:
    """A code for each pair of codes. The first mostly settles the second, so its last pair is tried first."""

    def __init__(self) -> None:
        self._book = _Codebook()
        self._last = np.empty(0, np.int32)
        self._second = np.empty(0, np.int32)

    def codes(self, first: Codes, second: Codes) -> Codes:
        self._last, self._second = (grown(each, first.max() + 1, -1) for each in (self._last, self._second))
        codes = self._last.take(first)
        if len(other := np.flatnonzero(self._second.take(first) != second)):
            codes[other] = self._book.codes(to_arrow(first[other].astype(np.int64) << 32 | second[other]))
            other = other[np.unique(first[other], return_index=True)[1]]
            self._last[first[other]], self._second[first[other]] = codes[other], second[other]
        return codes
