"""Cells as numbers: missing markers, decimal marks and thousands separators."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.readers.text.table import MISSING_MARKERS, TextTable, as_numpy

_MISSING = "^(" + "|".join(sorted(MISSING_MARKERS | {"filtered"})) + ")$"
_GROUPING = {".": "[, '’\u00a0\u202f\u2009]", ",": "[. '’\u00a0\u202f\u2009]"}
NUMBER = {
    mark: rf"^[+−-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+−-]?\d+)?$"
    for mark, group in _GROUPING.items()
}
# This can mean only one thing, so it may stand among decimal commas.
_SCIENTIFIC = r"^([+−-]?\d)\.(\d+[eE][+−-]?\d+)$"


def read_numbers(table: TextTable, columns: Sequence[int], decimal: str = "auto") -> NDArray[np.float64]:
    """Rows × columns, NaN where missing. One decimal mark holds for all of the columns."""
    numbers = np.empty((len(table.lines), len(columns)), order="F")
    # Semicolons come from locales where 1.234 may be a thousand, so there a point needs evidence too.
    if decimal == "." or (decimal == "auto" and table.separator != ";"):
        try:
            for place, column in enumerate(columns):
                numbers[:, place] = _plain_numbers(table, column)
            if decimal == "." or not _may_be_thousands(table, columns, numbers):
                return numbers
        except pa.ArrowInvalid:
            pass
    mark = _decimal_mark(table, columns) if decimal == "auto" else decimal
    for place, column in enumerate(columns):
        numbers[:, place] = _local_numbers(table, column, mark)
    return numbers


def mark_shown(table: TextTable, columns: Sequence[int], read: NDArray[np.float64], decimal: str) -> str:
    """The mark for the rows after these, which were `read` with `decimal`. Whole numbers leave it auto."""
    if decimal != "auto" or not (np.modf(read)[0] > 0).any():
        return decimal
    try:
        with_points = read_numbers(table, columns, ".")
    except InputError:
        return ","
    return "." if np.array_equal(read, with_points, equal_nan=True) else ","


def only_numbers(table: TextTable, columns: Sequence[int]) -> TextTable:
    """For columns that can be done without: the table with their other cells emptied, and a warning."""
    for column in columns:
        if not pa.types.is_string((written := table.cells.column(column)).type) or _is_plain(table, column):
            continue
        cells, rows = _present(table, column)
        valid = max((_matches(cells, f"{each}|{_SCIENTIFIC}") for each in NUMBER.values()), key=np.sum)
        if len(named := np.flatnonzero(~valid & ~_matches(cells, "^-$"))):
            ignore_cells(table, column, rows[named[0]], f'"{cells[named[0]].as_py()[:80]}" is not a number')
        if not valid.all():
            emptied = pc.if_else(pa.array(np.isin(np.arange(len(written)), rows[~valid])), "", written)
            table = replace(table, cells=table.cells.set_column(column, str(column), emptied))
    return table


def ignore_cells(table: TextTable, column: int, row: int, problem: str) -> None:
    """One warning for a column, however many batches it is read in."""
    ending = f'Such cells of "{table.header[column]}" were read as empty, since the column is not needed.'
    if not any(warning.endswith(ending) for warning in table.warnings):
        place = table.place(row, column).replace(str(table.path), table.path.name, 1)
        table.warnings.append(f"{place}: {problem}. {ending}")


def _is_plain(table: TextTable, column: int) -> bool:
    try:
        _plain_numbers(table, column)
    except pa.ArrowInvalid:
        return False
    return True


def is_text(table: TextTable, column: int) -> bool:
    """Whether the column has cells that are not missing, and no number among them."""
    cells = _present(table, column)[0]
    return len(cells) > 0 and not _matches(cells, "|".join(NUMBER.values())).any()


def _present(table: TextTable, column: int) -> tuple[pa.ChunkedArray, NDArray[np.int64]]:
    """A column's cells that are not missing, and their rows."""
    cells = table.trimmed(column)
    present = pc.invert(pc.match_substring_regex(cells, _MISSING, ignore_case=True))
    return cells.filter(present), np.flatnonzero(as_numpy(present))


def _plain_numbers(table: TextTable, column: int) -> NDArray[np.float64]:
    numbers = np.full(len(table.lines), np.nan)
    cells = table.cells.column(column)
    filled = pc.cast(pc.binary_length(cells), pa.bool_())
    try:
        numbers[as_numpy(filled) > 0] = as_numpy(cells.filter(filled))
    except pa.ArrowInvalid:
        cells, rows = _present(table, column)
        numbers[rows] = as_numpy(cells)
    return numbers


def _may_be_thousands(table: TextTable, columns: Sequence[int], numbers: NDArray[np.float64]) -> bool:
    """Whole numbers with points for thousands look like this: 987 and 12.345 in a column, and never 1000."""
    if table.separator == "," or any((np.abs(values) >= 1000).any() for values in numbers.T):
        return False
    return any(
        _matches(cells := table.trimmed(column), r"^[1-9]\d*$").any()
        and _matches(cells, r"^[1-9]\d*\.\d{3}$").any()
        for column in columns
    )


def _matches(cells: pa.ChunkedArray, pattern: str) -> NDArray[np.bool_]:
    return as_numpy(pc.match_substring_regex(cells, pattern)) > 0


def _decimal_mark(table: TextTable, columns: Sequence[int]) -> str:
    """The mark that some cell proves, by being a number with that mark and none with the other."""
    examples: dict[str, tuple[str, str]] = {}
    for column in columns:
        cells, rows = _present(table, column)
        point, comma = _matches(cells, NUMBER["."]), _matches(cells, NUMBER[","])
        either = point & comma & _matches(cells, "[.,]")
        scientific = _matches(cells, _SCIENTIFIC)
        proofs = {".": point & ~comma & ~scientific, ",": comma & ~point, "e": scientific}
        for kind, found in (proofs | {"either": either & ~scientific}).items():
            if kind not in examples and found.any():
                first = int(found.argmax())
                examples[kind] = table.place(rows[first], column), cells[first].as_py()
    if "." in examples and "," in examples:
        place, cell = examples[","]
        other_place, other = examples["."]
        raise InputError(
            f'{place}: "{cell}" needs a decimal comma, but "{other}" at '
            f"{other_place.removeprefix(f'{table.path}, ')} needs a decimal point. Use one mark throughout."
        )
    if list(examples) == ["either"]:
        place, cell = examples["either"]
        raise InputError(
            f'{place}: "{cell}" could have a decimal mark or a thousands separator. Name the decimal mark '
            'with input.decimal="." or input.decimal=",".'
        )
    return "," if "," in examples else "."


def _local_numbers(table: TextTable, column: int, mark: str) -> NDArray[np.float64]:
    cells, rows = _present(table, column)
    if mark == ",":
        cells = pc.replace_substring_regex(cells, _SCIENTIFIC, r"\1,\2")
    valid = _matches(cells, NUMBER[mark] + "|^[+-]?(?i:inf|infinity)$")
    if not valid.all():
        first = int(valid.argmin())
        cell = cells[first].as_py()
        remedy = (
            f'The decimal mark is taken to be "{mark}": correct the cell, or set input.decimal.'
            if cell.isascii() and cell.replace(".", "").replace(",", "").isdigit()
            else "Correct it, or mark it as missing with an empty cell or NA."
        )
        raise InputError(f'{table.place(rows[first], column)}: "{cell[:80]}" is not a number. {remedy}')
    cells = pc.replace_substring_regex(cells, _GROUPING[mark], "")
    cells = pc.replace_substring(pc.replace_substring(cells, mark, "."), "−", "-")
    numbers = np.full(len(table.lines), np.nan)
    numbers[rows] = as_numpy(cells)
    return numbers
