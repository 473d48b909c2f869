"""Tab-separated text that both a program and a spreadsheet read as it was meant."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ionweave.storage import replacing

Column = Sequence[str] | np.ndarray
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
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8", newline="") as file:
        for number, columns in enumerate(parts):
            if not number:
                file.write("\t".join(text_cell(name) for name, _ in columns) + "\n")
            for start in range(0, len(columns[0][1]), ROWS_AT_ONCE):
                cells = [_cells(values[start : start + ROWS_AT_ONCE]) for _, values in columns]
                lines = pc.binary_join_element_wise(*cells, "\t", null_handling="replace")
                file.write("\n".join(lines.to_pylist()) + "\n")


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


def _cells(values: Column) -> pa.Array:
    if isinstance(values, np.ndarray):
        return pa.array(values + 0, mask=np.isnan(values)).cast(pa.string())  # adding 0 turns -0 into 0
    safe = {text: text_cell(text) for text in set(values)}
    return pa.array([safe[text] for text in values], pa.string())
