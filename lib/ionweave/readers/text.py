"""The one reader of delimited text. Every cell stays text; a format decides what is a number."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ionweave.readers.decoding import read_utf8
from ionweave.study.errors import InputError
from ionweave.study.names import counted

SEPARATORS = "\t,;|"
HEADER_SEARCH_LINES = 50
PADDING = " \t\n\u00a0\u2009\u202f\u3000\u200b\ufeff"
MISSING_MARKERS = frozenset(["", "na", "nan", "#n/a"])


def header_key(name: str) -> str:
    """A column's name without the differences of case and spacing that R and spreadsheets bring."""
    return re.sub(r"[\s._-]+", " ", name.casefold()).strip()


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

    def place(self, row: int, column: int) -> str:
        return f'{self.path}, line {self.lines[row]}, column "{self.header[column]}"'

    def _repeated(self, first: int, second: int) -> InputError:
        return InputError(
            f"{self.path}, line {self.header_line}: columns {first + 1} and {second + 1} are both called "
            f'"{self.header[second]}". Rename or remove one of them.'
        )


def read_text(path: Path, expected: Collection[str], encoding: str = "auto") -> TextTable:
    """Read a table whose header is the early line that holds most of the `expected` column names."""
    data = read_utf8(path, encoding)
    top = list(islice(io.BytesIO(data), HEADER_SEARCH_LINES))
    if not any(line.strip() for line in top):
        raise InputError(f"{path}: the file is empty. Check the path, or export the file again.")
    csv.field_size_limit(2**31 - 1)  # MaxQuant's lists of ids outgrow the default
    above, separator, header = _find_header([line.decode() for line in top], expected)
    body = memoryview(data)[sum(map(len, top[: above + 1])) :]

    cells = _split_quickly(data, body, separator, len(header))
    if cells is None:
        cells, lines = _split_carefully(str(body, "utf-8"), separator, header, path, above + 2)
    else:
        lines = np.arange(cells.num_rows) + above + 2
    cells, lines = _without_blank_rows(cells, lines)

    warnings = []
    if titles := sum(bool(line.decode().strip(PADDING + SEPARATORS)) for line in top[:above]):
        warnings.append(f"{path.name}: skipped {counted(titles, 'line')} of text above the header.")
    for column, name in enumerate(header):
        if not name and _filled(cells.column(column)).any():
            warnings.append(f"{path.name}: column {column + 1} has values but no name, and was not read.")
    return TextTable(path, separator, header, above + 1, lines, cells, warnings)


def _find_header(lines: list[str], expected: Collection[str]) -> tuple[int, str, list[str]]:
    keys = {header_key(name) for name in expected}
    best: tuple[int, str, list[str]] = (0, "\t", [""])
    best_score = (0, 0)
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            cells = [cell.strip(PADDING).replace("\t", " ") for cell in cells]
            # Only short cells can be known names, which spares the regular expression most of a wide table.
            known = {header_key(cell) for cell in cells if len(cell) < 40 and cell[:1].isalpha()} & keys
            # The count of cells is capped: it tells a title from a header, but must not favour a data row.
            score = (len(known), min(sum(map(bool, cells)), 2))
            if score > best_score:
                best, best_score = (number, separator, cells), score
    return best


def _split_quickly(data: bytes, body: memoryview, separator: str, width: int) -> pa.Table | None:
    """Split a regular file, which has one full row on each line; None for any other."""
    if b'"' in data and f'{separator} "'.encode() in data:
        return None
    names = [str(column) for column in range(width)]
    try:
        cells = pyarrow.csv.read_csv(
            pa.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    line_count = data.count(b"\n", len(data) - len(body)) + (not data.endswith(b"\n"))
    return cells if cells.num_rows == line_count else None


def _split_carefully(
    body: str, separator: str, header: list[str], path: Path, first_line: int
) -> tuple[pa.Table, NDArray[np.int64]]:
    """Split a file with padded rows or quoted line breaks, and name the line of a row that does not fit."""
    width = len(header)
    named = max((column + 1 for column, name in enumerate(header) if name), default=0)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    rows, lines = [], []
    next_line = first_line
    for row in reader:
        line, next_line = next_line, first_line + reader.line_num
        if not any(cell.strip(PADDING) for cell in row):
            continue
        if next_line > line + 1 and any("\n" in cell and cell.count(separator) >= named - 1 for cell in row):
            raise InputError(f'{path}, line {line}: a quote (") opens and does not close. Remove it.')
        if len(row) < named or any(cell.strip(PADDING) for cell in row[width:]):
            raise InputError(
                f"{path}, line {line}: {counted(len(row), 'cell')}, where the header has {named}. Give the "
                "row one cell for each column, or remove it. The file may be cut short, or a value may hold "
                "the separator without quotes."
            )
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
    columns = {str(column): pa.array([row[column] for row in rows], pa.string()) for column in range(width)}
    return pa.table(columns), np.array(lines, dtype=np.int64)


def as_numpy(values: pa.ChunkedArray) -> NDArray[np.float64]:
    """Numbers or booleans as floats, NaN for null. Arrow's own `to_numpy` would import pandas."""
    array = pc.cast(values, pa.float64()).combine_chunks() if len(values) else None
    if array is None:
        return np.empty(0)
    end = array.offset + len(array)
    validity, data = array.buffers()
    numbers = np.frombuffer(data, np.float64)[array.offset : end]
    if not array.null_count:
        return numbers
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[array.offset : end]
    return np.where(valid, numbers, np.nan)


def _filled(cells: pa.ChunkedArray) -> NDArray[np.bool_]:
    return as_numpy(pc.binary_length(pc.utf8_trim(cells, PADDING))) > 0


def _without_blank_rows(cells: pa.Table, lines: NDArray[np.int64]) -> tuple[pa.Table, NDArray[np.int64]]:
    filled = np.zeros(len(lines), dtype=bool)
    for column in cells.columns:
        filled |= _filled(column)
        if filled.all():
            return cells, lines
    return cells.filter(pa.array(filled)), lines[filled]
