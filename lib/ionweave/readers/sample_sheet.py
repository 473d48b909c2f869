"""Reading and checking the sample sheet."""

import math
import re
import unicodedata
from pathlib import Path

from ionweave.readers.numbers import NUMBER, read_numbers
from ionweave.readers.text import TextTable, read_text
from ionweave.study.errors import InputError
from ionweave.study.names import closest, listing
from ionweave.study.samples import KNOWN_COLUMNS, SampleSheet, check_replicates, make_sheet
from ionweave.study.schemas import first_violation, load_schema

# The columns that stand beside the runs in the plain table and the results.
RESERVED_RUN_NAMES = ("ion", "peptide", "protein", "proteins", "metaprotein", "score", "mz", "rt", "charge")


def read_sheet(
    path: Path, encoding: str = "auto", decimal: str = "auto"
) -> tuple[SampleSheet, dict[str, str], list[str]]:
    """The sheet, each run's place in the file (in the sheet's run order), and warnings."""
    table = read_text(path, KNOWN_COLUMNS, encoding)
    known = {table.find(name): name for name in KNOWN_COLUMNS}
    positions = {known.get(column, name): column for column, name in enumerate(table.header) if name}
    table.refuse_repeats(column for column, name in enumerate(table.header) if name)
    if "sample" not in positions:
        raise InputError(
            f'{path}, line {table.header_line}: there is no "sample" column, only {listing(positions)}. '
            'Call the column of run names "sample", and separate the columns by tabs or commas.'
        )
    if not len(table.lines):
        raise InputError(f"{path}: the sheet has a header but no runs. Add a row for each run.")

    columns = {name: _cells(table, name, column, decimal) for name, column in positions.items()}
    _check_rows(table, columns, positions)
    sheet = make_sheet(columns)
    check_replicates(sheet, str(path))
    lines = dict(zip(columns["sample"], table.lines, strict=True))
    places = {run: f"{path}, line {lines[run]}" for run in sheet.runs}
    return sheet, places, table.warnings + [f"{path.name}: {doubt}" for doubt in _doubts(sheet)]


def _cells(table: TextTable, name: str, column: int, decimal: str) -> list[str]:
    if name == "sample":
        return table.text(column)
    cells = [unicodedata.normalize("NFC", cell) for cell in table.optional_text(column)]
    if name == "role":
        return [cell.lower() for cell in cells]
    is_quantity = name in ("time", "order") or name not in KNOWN_COLUMNS
    if is_quantity and _has_local_numbers([cell for cell in cells if cell]):
        numbers = read_numbers(table, [column], decimal)[:, 0]
        return ["" if math.isnan(number) else f"{number:.15g}" for number in numbers]
    return cells


def _has_local_numbers(cells: list[str]) -> bool:
    """Whether a column is all numbers, and some have a decimal comma or a thousands separator."""
    numeric = any(all(re.match(pattern, cell) for cell in cells) for pattern in NUMBER.values())
    return numeric and not all(re.fullmatch(r"[0-9eE+-]*\.?[0-9eE+-]*", cell) for cell in cells)


def _check_rows(table: TextTable, columns: dict[str, list[str]], positions: dict[str, int]) -> None:
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    if violation := first_violation(rows, {"items": load_schema("samples")}):
        path, expected = violation
        row, name = int(path[0]), str(path[1])
        found = f'"{rows[row][name]}" is not allowed' if rows[row][name] else "the cell is empty"
        raise InputError(f"{table.place(row, positions[name])}: {found}. It must be {expected}.")
    first: dict[str, int] = {}
    for row, run in enumerate(columns["sample"]):
        place = table.place(row, positions["sample"])
        if run.casefold() in RESERVED_RUN_NAMES:
            raise InputError(
                f'{place}: a run cannot be called "{run}", which names a column of the results. '
                "Rename it in the sheet and in the table."
            )
        if (other := first.setdefault(run, row)) != row:
            raise InputError(f'{place}: "{run}" is also on line {table.lines[other]}. Give each run one row.')


def _loose_spelling(label: str) -> str:
    return re.sub(r"[\s_]|\.0*$|[,;:]$", "", unicodedata.normalize("NFKC", label).casefold())


def _doubts(sheet: SampleSheet) -> list[str]:
    """What is allowed, but is more often a slip."""
    doubts = []
    absent = [name for name in KNOWN_COLUMNS if name not in sheet.columns and name not in ("sample", "role")]
    for name in sheet.columns:
        if name not in KNOWN_COLUMNS and (meant := closest(name, absent, cutoff=0.8)):
            doubts.append(f'the column "{name}" is read as a covariate. Rename it if it means "{meant}".')
    for name in ("condition", "batch", "subject", "fraction", "replicate_of"):
        spellings: dict[str, str] = {}
        for value in sorted(set(sheet.column(name))):
            if (other := spellings.setdefault(_loose_spelling(value), value)) != value:
                doubts.append(f'{name} "{other}" and "{value}" look alike, but are kept apart.')
    for name in ("batch", "fraction"):
        gaps = [run for run, value in zip(sheet.runs, sheet.column(name), strict=True) if not value]
        if 0 < len(gaps) < len(sheet.runs):
            doubts.append(f"the runs with no {name} form a {name} of their own: {listing(gaps)}.")
    units = dict(zip(sheet.runs, sheet.units(), strict=True))
    if chained := [run for run, unit in units.items() if units.get(unit, unit) != unit]:
        doubts.append(
            f"the replicate_of of {listing(chained)} names a run that has another replicate_of. Only runs "
            "with the same value count as one sample."
        )
    return doubts
