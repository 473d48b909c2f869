"""Which of a table's runs are read, and under which sheet."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.samples import SampleSheet
from ionweave.readers.layout import RunColumns
from ionweave.readers.sheets.own_sheet import own_sheet
from ionweave.readers.sheets.run_names import match_runs

Given = tuple[SampleSheet, Mapping[str, str], list[str]]  # as `read_sheet` returns


class Choice(NamedTuple):
    sheet: SampleSheet
    column: Integers  # for each of the table's runs, its place in the sheet or -1
    warnings: list[str]
    design_columns: list[str]  # as in Study


def choose_runs(path: Path, runs: RunColumns, given: Given | None) -> Choice:
    if given is None:
        return _every_run(path, runs)
    sheet, places, _ = given
    try:
        column, notices = _matched(places, runs.names, runs, path)
    except InputError:
        if (found := _by_alias(places, runs, path)) is None:
            raise
        column, notices = found
    if (summed := np.bincount(column[column >= 0]) > 1).any():
        notices.append(
            f"{path.name}: the files of {listing(np.array(sheet.runs)[summed].tolist(), 3)} were summed, as "
            "the sheet has one row for them all. To keep them apart, name each file in the sheet."
        )
        return Choice(sheet, column, notices, [])
    return Choice(sheet, column, notices, [name for name in runs.design if len(set(runs.design[name])) > 1])


def _every_run(path: Path, runs: RunColumns) -> Choice:
    warnings = [f"{path.name}: {doubt}" for doubt in runs.design_warnings]
    if runs.doubtful:
        warnings.append(
            f"{path.name}: left out {listing(runs.names[run] for run in runs.doubtful)}, which seems to hold "
            "row numbers or annotations. To read it as a run, name it in a sample sheet."
        )
    if len(set(runs.names)) < len(runs.names):
        twice = next(name for name in runs.names if runs.names.count(name) > 1)
        raise InputError(
            f'{path}: several columns belong to the run "{twice}". Rename or remove all but one.'
        )
    taken = np.setdiff1d(np.arange(len(runs.names)), np.array(runs.doubtful, int))
    sheet, order = own_sheet(path, [runs.names[run] for run in taken], runs.design)
    column = np.full(len(runs.names), -1)
    column[taken[order]] = np.arange(len(order))
    return Choice(sheet, column, warnings, [])


def _matched(
    places: Mapping[str, str], names: Sequence[str], runs: RunColumns, path: Path
) -> tuple[Integers, list[str]]:
    selected, notices = match_runs(places, names, path, "column" if runs.columns else "run")
    column = np.full(len(names), -1)
    column[selected] = np.arange(len(selected))
    return column, notices


def _by_alias(places: Mapping[str, str], runs: RunColumns, path: Path) -> tuple[Integers, list[str]] | None:
    """In a long table, several files may share an alias, as the fractions of one experiment do."""
    for names in runs.aliases:
        distinct = {name: index for index, name in enumerate(dict.fromkeys(names))}
        if len(distinct) == len(names) or not runs.columns:
            with suppress(InputError):
                column, notices = _matched(places, list(distinct), runs, path)
                return column[[distinct[name] for name in names]], notices
    return None
