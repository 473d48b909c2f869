"""Reading and checking the sample sheet."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ionweave.data.covariates import is_identifier_name, is_numeric
from ionweave.data.errors import InputError
from ionweave.data.limits import RUNS, SHEET_BYTES
from ionweave.data.names import closest, listing
from ionweave.data.samples import KNOWN_COLUMNS, SampleSheet, check_replicates, make_sheet
from ionweave.data.settings.schemas import first_violation, load_schema
from ionweave.readers.sheets import sdrf
from ionweave.readers.sheets.plexes import pool_files, with_plexes
from ionweave.readers.sheets.run_names import Places, pooled_names
from ionweave.readers.sheets.tool_sheets import (
    RUN_NAMES,
    Translated,
    run_headers,
    translate,
    with_manifest_header,
)
from ionweave.readers.text.header import open_table
from ionweave.readers.text.numbers import NUMBER, read_numbers
from ionweave.readers.text.table import TextTable, read_rest
from ionweave.readers.text.xlsx import UNCOMPUTED

# The columns that stand beside the runs in the plain table and the results.
RESERVED_RUN_NAMES = ("ion", "peptide", "protein", "proteins", "metaprotein", "score", "mz", "rt", "charge")
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|#{4,}")
_PLAIN_NUMBER = re.compile(r"[0-9eE+-]*\.?[0-9eE+-]*")


def read_sheet(
    path: Path, encoding: str = "auto", decimal: str = "auto", columns: Callable[[], Sequence[str]] = list
) -> tuple[SampleSheet, dict[str, str], list[str]]:
    """The sheet, each run's place in the file (in the sheet's run order), and warnings.

    `columns` gives the runs of a wide table, which may have one for several of the sheet's files.
    """
    names, telling = (*KNOWN_COLUMNS, *sdrf.NAMES, *RUN_NAMES), (*RUN_NAMES[:7], sdrf.SOURCE)
    table = read_rest(
        *with_manifest_header(*open_table(path, names, encoding, SHEET_BYTES, telling)), pad=True
    )
    read = sdrf.read_sdrf(table) if sdrf.is_sdrf(table) else translate(table, _columns(table, decimal))
    if not len(table.lines):
        raise InputError(f"{path}: the sheet has a header but no runs. Add a row for each run.")
    RUNS.check(len(table.lines), path)
    if read.by_file:
        read.columns, first = pool_files(read.columns, lambda row: f"{path}, line {table.lines[row]}")
        table = replace(table, lines=table.lines[first])
    _check_rows(table, read.columns, read.run_column)
    read.columns, notices = with_plexes(read.columns, lambda row: f"{path}, line {table.lines[row]}")
    read.warnings, lines = read.warnings + notices, table.lines
    if pooled := pooled_names(read.columns["sample"], read.other_names, columns):
        read, lines = _pooled(table, read, pooled), lines[np.sort(np.unique(pooled, return_index=True)[1])]
    sheet, samples = make_sheet(read.columns), read.columns["sample"]
    sheet.condition_order.sort(key=lambda name: name.casefold() not in read.references)
    check_replicates(sheet, str(path))
    line = dict(zip(samples, lines, strict=True))
    other_names = [dict(zip(samples, names, strict=True)) for names in read.other_names]
    places = Places({run: f"{path}, line {line[run]}" for run in sheet.runs}, other_names)
    doubts = read.warnings + _doubts(sheet)
    return sheet, places, table.warnings + [f"{path.name}: {doubt}" for doubt in doubts]


def _columns(table: TextTable, decimal: str) -> dict[str, list[str]]:
    known = {table.find(name): name for name in KNOWN_COLUMNS}
    positions = {known.get(column, name): column for column, name in enumerate(table.header) if name}
    table.refuse_repeats(column for column, name in enumerate(table.header) if name)
    naming = [] if "sample" in positions else run_headers(positions)[:1]
    return {
        name: _cells(table, "sample" if name in naming else name, column, decimal)
        for name, column in positions.items()
    }


def _pooled(table: TextTable, read: Translated, names: list[str]) -> Translated:
    """A row for each of the `names`, with the columns in which all of its files agree."""
    columns = {"sample": list(dict.fromkeys(names))}
    for header, cells in read.columns.items():
        if len(pairs := dict.fromkeys(zip(names, cells, strict=True))) == len(columns["sample"]):
            columns[header] = [cell for _, cell in pairs]
        elif header in ("condition", "subject", "role"):
            twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(
                f'{table.path}: the table has one column for all files of "{twice}", but they differ in '
                f"{header}. Correct the sheet, or give a table with a column or rows for each file."
            )
    if len(set(samples := columns.get("replicate_of", []))) == len(samples):
        columns.pop("replicate_of", None)
    return Translated(columns, references=read.references, warnings=read.warnings)


def _cells(table: TextTable, name: str, column: int, decimal: str) -> list[str]:
    cells = table.text(column) if name == "sample" else table.optional_text(column)
    for row, cell in enumerate(cells):
        if cell == UNCOMPUTED or _SPREADSHEET_ERROR.fullmatch(cell):
            raise InputError(
                f'{table.place(row, column)}: "{cell}" is no value. Correct the cell, or empty it.'
            )
    # The apostrophe that keeps a spreadsheet from taking text for a formula is no part of the text.
    cells = [re.sub(r"^'(?=[-=+@])", "", cell) for cell in cells]
    if name in ("sample", "file", "identifications"):
        return cells
    cells = ["" if cell.lower() == "n/a" else cell.replace("\u00a0", " ") for cell in cells]
    if name == "role":
        return [cell.lower() for cell in cells]
    if name in ("time", "order") or name not in KNOWN_COLUMNS:
        return _with_plain_numbers(table, column, cells, decimal, name == "order")
    return cells


def _with_plain_numbers(
    table: TextTable, column: int, cells: list[str], decimal: str, always: bool
) -> list[str]:
    """A column of numbers without its decimal commas and thousands separators; any other as it is."""
    given = [cell for cell in cells if cell]
    numeric = all(any(re.match(pattern, cell, re.ASCII) for pattern in NUMBER.values()) for cell in given)
    if not numeric or (not always and all(map(_PLAIN_NUMBER.fullmatch, given))):
        return cells
    if all(map(_PLAIN_NUMBER.fullmatch, given)):
        decimal = "."
    alone = replace(table, cells=table.cells.set_column(column, "cells", pa.array(cells, pa.string())))
    try:
        numbers = read_numbers(alone, [column])[:, 0]  # the setting may be meant for the ion table
    except InputError:
        numbers = read_numbers(alone, [column], decimal)[:, 0]
    return ["" if math.isnan(number) else f"{number:.15g}" for number in numbers]


def _check_rows(table: TextTable, columns: dict[str, list[str]], run_column: str) -> None:
    def place(row: int, name: str = "sample") -> str:
        return f'{table.path}, line {table.lines[row]}, column "{run_column if name == "sample" else name}"'

    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    if violation := first_violation(rows, {"items": load_schema("samples")}):
        path, expected = violation
        row, name = int(path[0]), str(path[1])
        found = f'"{rows[row][name]}" is not allowed' if rows[row][name] else "the cell is empty"
        raise InputError(f"{place(row, name)}: {found}. It must be {expected}.")
    first: dict[str, int] = {}
    for row, run in enumerate(columns["sample"]):
        if run.casefold() in RESERVED_RUN_NAMES:
            raise InputError(
                f'{place(row)}: a run cannot be called "{run}", which names a column of the results. '
                "Rename it in the sheet and in the table."
            )
        if (other := first.setdefault(run, row)) != row:
            line = table.lines[other]
            raise InputError(f'{place(row)}: "{run}" is also on line {line}. Give each run one row.')


def _loose_spelling(label: str) -> str:
    return re.sub(r"[\s_]|\.0*$|[,;:]$", "", unicodedata.normalize("NFKC", label).casefold())


def _doubts(sheet: SampleSheet) -> list[str]:
    """What is allowed, but is more often a slip."""
    doubts = []
    absent = [
        name for name in KNOWN_COLUMNS if name not in sheet.columns and name not in ("sample", "role", "plex")
    ]
    for name in sheet.columns:
        is_covariate = name not in KNOWN_COLUMNS and not is_identifier_name(name)
        if is_covariate and (meant := closest(name, absent, cutoff=0.8)):
            doubts.append(f'the column "{name}" is read as a covariate. Rename it if it means "{meant}".')
    labels = ("condition", "batch", "subject", "fraction", "replicate_of")
    for name in (name for name in sheet.columns if name not in ("file", "identifications")):
        if name not in labels and is_numeric(name, list(filter(None, sheet.columns[name]))):
            continue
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
