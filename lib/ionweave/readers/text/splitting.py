"""From the lines below a header to cells of text."""

import csv
import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.data.limits import CELLS
from ionweave.data.names import counted, listing
from ionweave.readers.text.header import PADDING, REMARKS, Header


def split_rows(
    header: Header, body: bytes, first_line: int, pad: bool = False
) -> tuple[pa.Table, NDArray[np.int64]]:
    """The rows that hold data, and their lines. With `pad`, a row may leave out its last cells."""
    cells = _split_quickly(body, header.separator, len(header.names))
    if cells is None:
        cells, lines = _split_carefully(header, body.decode(), first_line, pad)
    else:
        lines = np.arange(cells.num_rows) + first_line
    keep = _holds_anything(cells)
    if (again := _repeats_header(cells, header.names)).any():
        header.warnings.append(f"{header.path.name}: skipped the header again, on {_named(lines[again])}.")
        keep &= ~again
    return (cells, lines) if keep.all() else (cells.filter(pa.array(keep)), lines[keep])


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


def filled(cells: pa.ChunkedArray) -> NDArray[np.bool_]:
    return as_numpy(pc.binary_length(pc.utf8_trim(cells, PADDING))) > 0


def _named(lines: NDArray[np.int64] | list[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {listing(map(str, lines))}"


def _split_quickly(body: bytes, separator: str, width: int) -> pa.Table | None:
    """Split a regular file, which has one full row on each line; None for any other."""
    if separator == " " or (b'"' in body and (f'{separator} "'.encode() in body or _ends_open(body))):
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
    return cells if cells.num_rows == body.count(b"\n") + (not body.endswith(b"\n")) else None


def _ends_open(body: bytes) -> bool:
    return body.count(b'"', body.rfind(b"\n", 0, -1) + 1) % 2 == 1


def _split_carefully(
    header: Header, body: str, first_line: int, pad: bool
) -> tuple[pa.Table, NDArray[np.int64]]:
    """Split a file with padded rows or quoted line breaks, and name the line of a row that does not fit."""
    path, separator, width = header.path, header.separator, len(header.names)
    named = max((column + 1 for column, name in enumerate(header.names) if name), default=0)
    # The line that is added stays a row of its own, unless a quote is still open.
    body = body.rstrip("\n") + "\n\0"
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    rows, lines, remarks, short = list[list[str]](), [], [], []
    next_line = first_line
    for row in reader:
        line, next_line = next_line, first_line + reader.line_num
        if row == ["\0"] or not any(cell.strip(PADDING) for cell in row):
            continue
        swallowed = ("\n" in cell and cell.count(separator) >= named - 1 for cell in row)
        if next_line > line + 1 and (row[-1].endswith("\0") or any(swallowed)):
            raise InputError(f'{path}, line {line}: a quote (") opens and does not close. Remove it.')
        if separator == " " and not row[-1]:
            row.pop()
        if len(row) == 1 < named and row[0].startswith(REMARKS):
            remarks += [line] * (row[0].strip() != "```")
            continue
        if len(row) < named and pad and separator != " ":
            short.append((line, len(row)))
        elif len(row) < named or any(cell.strip(PADDING) for cell in row[width:]):
            raise InputError(
                f"{path}, line {line}: {counted(len(row), 'cell')}, where the header has {named}. Give the "
                "row one cell for each column, or remove it. The file may be cut short, or a value may hold "
                "the separator without quotes."
            )
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
        CELLS.check(len(rows) * width, path)
    if remarks:
        header.warnings.append(f"{path.name}: skipped a comment on {_named(remarks)}.")
    used = (
        max((column for row in rows for column, cell in enumerate(row, 1) if cell), default=0) if short else 0
    )
    if doubtful := [line for line, length in short if length < used]:
        header.warnings.append(
            f"{path.name}: the last cells of {_named(doubtful)} are absent, and read as empty."
        )
    columns = {str(column): pa.array([row[column] for row in rows], pa.string()) for column in range(width)}
    return pa.table(columns), np.array(lines, dtype=np.int64)


def _holds_anything(cells: pa.Table) -> NDArray[np.bool_]:
    found = np.zeros(cells.num_rows, dtype=bool)
    for column in cells.columns:
        if (found := found | filled(column)).all():
            break
    return found


def _repeats_header(cells: pa.Table, names: list[str]) -> NDArray[np.bool_]:
    """Files that were joined end to end have the header once each."""
    same = np.full(cells.num_rows, len(names) > 1)
    for column, name in zip(cells.columns, names, strict=True):
        if not same.any():
            break
        same &= as_numpy(pc.match_substring_regex(column, f"^ *{re.escape(name[:200])} *$")) > 0
    return same
