"""The runs of a long table, and what its rows say about each."""

import numpy as np
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.readers.layout import Format, RunColumns, labelled
from ionweave.readers.text.table import TextTable

DESIGN_FIELDS = ("condition", "batch", "subject", "replicate_of", "fraction")


def run_columns(table: TextTable, layout: Format) -> dict[str, int]:
    """By field, with the run's own first."""
    fields = ("run", "alias", "channel", *DESIGN_FIELDS)
    return {field: column for field in fields if (column := layout.find(table, field)) is not None}


def describe_runs(table: TextTable, layout: Format) -> tuple[RunColumns, NDArray[np.uint16]]:
    """The runs, from a row for each distinct text in their columns; and the run of each such row."""
    columns = run_columns(table, layout)
    names = table.text(named := columns.pop("run"))
    if "" in names:
        raise InputError(f"{table.place(names.index(''), named)}: the cell is empty. Name the row's run.")
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        first.setdefault(name, row)

    about = {}
    for field, column in columns.items():
        cells = table.text(column) if field == "alias" else table.optional_text(column)
        for row, name in enumerate(names):
            if cells[row] == (usual := cells[first[name]]):
                continue
            if field == "channel":
                raise labelled(table, table.header[column], "multiplexed")
            raise InputError(
                f'{table.place(row, column)}: the run "{name}" has "{cells[row]}" here, but "{usual}" on '
                f"line {table.lines[first[name]]}. Give each run a name of its own in "
                f'"{table.header[named]}", or '
                "name a column that has one with input.columns.run."
            )
        about[field] = [cells[row] for row in first.values()]

    aliases = [about["alias"]] if all(about.get("alias", [""])) else []
    design = {field: about[field] for field in DESIGN_FIELDS if any(about.get(field, ()))}
    design, doubts = layout.design(design) if layout.design else (design, [])
    index = {name: run for run, name in enumerate(first)}
    runs = RunColumns(list(first), [], [], aliases, design, design_warnings=doubts)
    return runs, np.array([index[name] for name in names], np.uint16)
