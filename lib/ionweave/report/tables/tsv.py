"""Tab-separated text that both a program and a spreadsheet read as it was meant."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ionweave.chunks import in_chunks
from ionweave.storage import replacing

Column: TypeAlias = Sequence[str] | np.ndarray | pa.Array  # the last from `picked`
Columns = list[tuple[str, Column]]

ROWS_AT_ONCE = 20_000
# A leading + or - alone is left be: "-Dox" and "-.PEPTIDE" are real names, and run nothing in a spreadsheet.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-].*[(|!=]|[+-][\d. ]+[-+*/^&])", re.DOTALL)
_NEEDS_QUOTES = re.compile(r'["\t\r\n]')


def write_tsv(path: str | Path, columns: Sequence[tuple[str, Column]]) -> None:
    """Write named columns atomically. NaN becomes an empty cell; round the numbers first."""
    write_tsv_parts(path, [columns])


def write_tsv_parts(path: str | Path, parts: Iterable[Sequence[tuple[str, Column]]]) -> None:
    """One part's rows after another's, under the first one's header."""
    with replacing(path) as temporary, open(temporary, "wb") as file:
        for number, columns in enumerate(parts):
            if not number:
                file.write(_header([name for name, _ in columns]))
            for start in range(0, len(columns[0][1]), ROWS_AT_ONCE):
                file.write(_lines([_cells(values[start : start + ROWS_AT_ONCE]) for _, values in columns]))


def write_wide(
    path: str | Path, labels: Columns, names: list[str], matrix: np.ndarray, decimals: int
) -> None:
    """The `labels`, and then the matrix's columns under their `names`."""
    with replacing(path) as temporary, open(temporary, "wb") as file:
        file.write(_header([*(name for name, _ in labels), *names]))
        for rows in in_chunks(matrix) if len(matrix) else []:
            cells = _cells(matrix[rows].round(decimals).ravel()).fill_null("")
            starts = np.arange(rows.stop - rows.start + 1, dtype=np.int32) * len(names)
            numbers = [pc.binary_join(pa.ListArray.from_arrays(starts, cells), "\t")] if names else []
            file.write(_lines([*(_cells(values[rows]) for _, values in labels), *numbers]))


def picked(names: Sequence[str], places: np.ndarray) -> pa.Array:
    """A column that repeats a few names."""
    return _cells(names).take(places)


def significant(values: np.ndarray) -> np.ndarray:
    """Rounded to five digits."""
    distinct, place = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.5g}") for value in distinct.tolist()])[place]


def text_cell(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def original_text(cell: str) -> str:
    """Without the apostrophe that `text_cell` added."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def _header(names: list[str]) -> bytes:
    return ("\t".join(map(text_cell, names)) + "\n").encode()


def _lines(cells: list[pa.Array]) -> pa.Buffer:
    ended = pc.binary_join_element_wise(cells[-1], "", "\n", null_handling="replace")
    lines = pc.binary_join_element_wise(*cells[:-1], ended, "\t", null_handling="replace")
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()]


def _cells(values: Column) -> pa.Array:
    if isinstance(values, pa.Array):
        return values
    if isinstance(values, np.ndarray):
        return pa.array(values + 0, mask=np.isnan(values)).cast(pa.string())  # adding 0 turns -0 into 0
    safe = {text: text_cell(text) for text in set(values)}
    return pa.array([safe[text] for text in values], pa.string())
