"""A Parquet file, in batches or as a table of text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ionweave.data.errors import InputError
from ionweave.data.limits import CELLS, COLUMNS, ROWS, WHOLE_BYTES, check_expansion
from ionweave.readers.layout import Head
from ionweave.readers.text.numbers import only_numbers, read_numbers
from ionweave.readers.text.source import BATCH_ROWS, Batch, ahead, as_text
from ionweave.readers.text.table import TextTable, as_numpy

MAGIC = b"PAR1"
ROW_BYTES = 16  # the least that a row takes once it is read
WIDE_BATCH_ROWS = 2_000


class _Numbered(Head):
    def place(self, row: int, column: int) -> str:
        return f'{self.path}, row {self.lines[row]}, column "{self.header[column]}"'


class ParquetSource:
    def __init__(self, path: Path) -> None:
        import pyarrow.parquet  # few studies need it, and every parse of the Snakefile would pay for it

        self._path, self._open = path, pyarrow.parquet.ParquetFile
        with self._reading(), self._open(path) as file:
            self._names, about = file.schema_arrow.names, file.metadata
        COLUMNS.check(len(self._names), path)
        ROWS.check(about.num_rows, path)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_expansion(path.stat().st_size, max(unpacked, ROW_BYTES * about.num_rows), path)
        self._rows = about.num_rows
        header = ["" if name.startswith("__index_level_") else name.strip() for name in self._names]
        self.head: Head = _Numbered(path, "\t", header, 1, np.empty(0, np.int64), pa.table({}), [])

    def whole(self, ragged: bool = False) -> TextTable:
        CELLS.check(self._rows * len(self._names), self._path)
        columns, size = [list[pa.Array]() for _ in self._names], 0
        with self._reading(), self._open(self._path) as file:
            for batch in map(_checked, file.iter_batches(WIDE_BATCH_ROWS)):
                for chunks, cells in zip(columns, batch.columns, strict=True):
                    chunks += (text := as_text(pa.chunked_array([cells]))).chunks
                    WHOLE_BYTES.check(size := size + text.nbytes, self._path)
                    check_expansion(self._path.stat().st_size, size, self._path)
        cells = pa.table({str(at): pa.chunked_array(each, pa.string()) for at, each in enumerate(columns)})
        return replace(self.head, cells=cells, lines=np.arange(self._rows) + 1)

    def parts(self) -> Iterator[TextTable]:
        yield self.whole()

    def batches(
        self, text: Sequence[int], numbers: Sequence[int], decimal: str, spare: Sequence[int] = ()
    ) -> Iterator[Batch]:
        names, row = {column: self._names[column] for column in (*text, *numbers)}, 1
        # Without a buffer, all of a row group would be held, and one group can be the whole file.
        options = {"read_dictionary": self._coded(text), "pre_buffer": False, "buffer_size": 1 << 20}
        with self._reading(), self._open(self._path, **options) as file:
            batches = file.iter_batches(BATCH_ROWS // 4, columns=list(names.values()), use_threads=False)
            for batch in ahead(map(_checked, batches)):
                cells = {column: pa.chunked_array([batch[name]]) for column, name in names.items()}
                lines, row = row + np.arange(batch.num_rows), row + batch.num_rows
                values = {
                    column: self._numbers(cells[column], column, lines, decimal, column in spare)
                    for column in numbers
                }
                if batch.num_rows:
                    yield Batch({column: _hashable(cells[column]) for column in text}, values, lines)

    def _coded(self, text: Sequence[int]) -> list[str]:
        """The columns that are stored as codes for a few values, which are read fastest as such."""
        with self._reading(), self._open(self._path) as file:
            if not file.num_row_groups:
                return []
            group = file.metadata.row_group(0)
            chunks = {(chunk := group.column(at)).path_in_schema: chunk for at in range(group.num_columns)}
        return [
            name
            for column in text
            if (chunk := chunks.get(name := self._names[column]))
            and chunk.has_dictionary_page
            and chunk.total_uncompressed_size < 4 * chunk.num_values
        ]

    def _numbers(
        self, cells: pa.ChunkedArray, column: int, lines: np.ndarray, decimal: str, spare: bool
    ) -> np.ndarray:
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            return as_numpy(cells.cast(pa.float64(), safe=False))
        written = pa.table({"0": as_text(cells)})
        table = replace(self.head, header=[self.head.header[column]], cells=written, lines=lines)
        return read_numbers(only_numbers(table, [0] * spare), [0], decimal)[:, 0]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise InputError(
                f"{self._path}: cannot be read as a Parquet table ({str(error).strip()[:200]}). It may be "
                "cut short: copy or export it again."
            ) from None


def _checked(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Arrow takes a file's word that its text is UTF-8."""
    batch.validate(full=True)
    return batch


def _hashable(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    plain = pa.types.is_string(cells.type) or pa.types.is_integer(cells.type)
    return cells if plain or pa.types.is_dictionary(cells.type) else as_text(cells)
