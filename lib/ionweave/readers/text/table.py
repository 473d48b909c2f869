"""The one reader of text and workbooks. Every cell stays text; a format decides what is a number."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.data.limits import WHOLE_BYTES
from ionweave.readers.text.header import (
    HEADER_SEARCH_LINES,
    PADDING,
    SEPARATORS,
    Header,
    header_key,
    open_table,
)
from ionweave.readers.text.splitting import as_numpy, filled, split_rows

__all__ = ["HEADER_SEARCH_LINES", "PADDING", "SEPARATORS", "TextTable", "as_numpy", "header_key", "read_text"]

MISSING_MARKERS = frozenset(["", "na", "nan", "#n/a"])
NAME_LIKE_MARKERS = ("NA", "na", "nan")  # genes have these names


@dataclass(frozen=True)
class TextTable:
    """A file's header and its rows that are not blank. Columns are addressed by position."""

    path: Path
    separator: str
    header: list[str]
    header_line: int
    lines: NDArray[np.int64]  # where each row is in the file
    cells: pa.Table
    warnings: list[str]
    # How gaps were written in the columns whose text has been let go.
    gap_marks: frozenset[str] = field(default=frozenset(), kw_only=True)

    def find(self, *names: str) -> int | None:
        """The column that has the first of these names that the file uses."""
        keys = [header_key(name) for name in self.header]
        for name in map(header_key, names):
            if found := [column for column, key in enumerate(keys) if key == name]:
                if len(found) > 1:
                    raise self._repeated(found[0], found[1])
                return found[0]
        return None

    def refuse_repeats(self, columns: Iterable[int]) -> None:
        first: dict[str, int] = {}
        for column in columns:
            if (other := first.setdefault(self.header[column], column)) != column:
                raise self._repeated(other, column)

    def trimmed(self, column: int) -> pa.ChunkedArray:
        return pc.utf8_trim(self.cells.column(column), PADDING)

    def text(self, column: int | None) -> list[str]:
        """A column's cells, each on one line so that it can go into a TSV; empty if there is no column."""
        if column is None:
            return [""] * len(self.lines)
        return pc.replace_substring_regex(self.trimmed(column), r"[\t\n]+", " ").to_pylist()

    def optional_text(self, column: int | None) -> list[str]:
        """As `text`, with NA and its like read as empty."""
        return ["" if cell.lower() in MISSING_MARKERS else cell for cell in self.text(column)]

    def writes(self, texts: Iterable[str], columns: Iterable[int]) -> set[str]:
        """Those of the `texts` that a cell of these columns holds."""
        chosen = [each for each in map(self.cells.column, columns) if pa.types.is_string(each.type)]
        cells = pa.chunked_array([chunk for each in chosen for chunk in each.chunks], pa.string())
        return {text for text in texts if text in self.gap_marks or pc.any(pc.equal(cells, text)).as_py()}

    def place(self, row: int, column: int) -> str:
        return f'{self.path}, line {self.lines[row]}, column "{self.header[column]}"'

    def _repeated(self, first: int, second: int) -> InputError:
        return InputError(
            f"{self.path}, line {self.header_line}: columns {first + 1} and {second + 1} are both called "
            f'"{self.header[second]}". Rename or remove one of them.'
        )


def read_text(path: Path, expected: Collection[str], encoding: str = "auto") -> TextTable:
    """Read a table whose header is the early line that holds most of the `expected` column names."""
    return read_rest(*open_table(path, expected, encoding, WHOLE_BYTES))


def read_rest(header: Header, blocks: Iterable[bytes], pad: bool = False) -> TextTable:
    """All of a table that `open_table` has opened. With `pad`, a row may leave out its last cells."""
    cells, lines = split_rows(header, b"".join(blocks), header.first_row, pad)
    warnings = header.warnings + unnamed_warnings(header, cells)
    return TextTable(header.path, header.separator, header.names, header.line, lines, cells, warnings)


def unnamed_warnings(header: Header, cells: pa.Table) -> list[str]:
    return [
        f"{header.path.name}: column {column + 1} has values but no name, and was not read."
        for column, name in enumerate(header.names)
        if not name and filled(cells.column(column)).any()
    ]
