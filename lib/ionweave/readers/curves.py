"""A table of curves: `time`, then a column per run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing, natural_key
from ionweave.data.raw.curves import FEWEST_POINTS, Curve
from ionweave.readers.text.numbers import read_numbers
from ionweave.readers.text.table import read_text

TIME_NAMES = ("time", "rt", "retention time")


def read_curves(path: Path, options: Mapping[str, Any]) -> tuple[dict[str, Curve], list[str]]:
    """Each run's curve, in the natural order of names, and warnings. An empty cell is a gap; 0 is a value."""
    table = read_text(path, TIME_NAMES, options["encoding"])
    if (first := table.find(*TIME_NAMES)) is None:
        raise InputError(
            f'{path}, line {table.header_line}: there is no "time" column, only {listing(table.header)}. '
            'Call the column of times "time".'
        )
    columns = [column for column, name in enumerate(table.header) if name and column != first]
    table.refuse_repeats(columns)
    if len(columns) < 2:
        raise InputError(
            f"{path}: it has {counted(len(columns), 'curve')}. Give a column to each of two or more."
        )
    columns.sort(key=lambda column: natural_key(table.header[column]))
    numbers = read_numbers(table, [first, *columns], options["decimal"])
    for row, place in np.argwhere(np.isinf(numbers))[:1]:
        raise InputError(
            f"{table.place(row, [first, *columns][place])}: infinite. Give a number, or nothing."
        )
    for row in np.flatnonzero(np.isnan(numbers[:, 0]))[:1]:
        raise InputError(f"{table.place(row, first)}: there is no time. Fill it in, or remove the row.")
    order = np.argsort(numbers[:, 0], kind="stable")
    time = numbers[order, 0]
    for row in np.flatnonzero(np.diff(time) == 0)[:1]:
        raise InputError(
            f"{table.place(order[row + 1], first)}: this time is also on line {table.lines[order[row]]}. "
            "Give each time one row, with more decimals if it was rounded."
        )

    curves = {}
    for column, values in zip(columns, numbers[order, 1:].T, strict=True):
        given = ~np.isnan(values)
        if given.sum() < FEWEST_POINTS:
            raise InputError(
                f'{path}, column "{table.header[column]}": it has {counted(given.sum(), "value")}, and a '
                f"curve needs {FEWEST_POINTS}. Complete the column, or remove it."
            )
        curves[table.header[column]] = Curve(time[given], values[given, None])
    gapped = [name for name, curve in curves.items() if len(curve.time) < len(time)]
    return curves, table.warnings + [f"{path.name}: empty cells are gaps, in {listing(gapped)}."] * bool(
        gapped
    )
