"""From spectra to the ion table. An ion's spectra in a plex are summed, so the brighter count for more."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ionweave.data.arrays import Booleans, Integers
from ionweave.readers.rows.assembly import Assembled, contaminant_warning, describe_ions, linear, sort_rows
from ionweave.readers.rows.parts import shortfall
from ionweave.readers.rows.reasons import EMPTY, SPECTRUM, UNSELECTED, nothing_left
from ionweave.readers.rows.wide_rows import Rows


def assemble_reporters(
    run: Integers, spectrum: Integers, rows: Rows, runs: list[str], options: Mapping[str, Any]
) -> Assembled:
    """As `assemble`. `run` has the place in `runs` of each of the rows' intensities, or -1."""
    order = sort_rows(rows, options)
    dropped = {reason: int((order.reason == code).sum()) for code, reason in enumerate(order.reasons)}
    selected: Booleans = (order.reason < 0) & (run >= 0).any(axis=1)
    counts = np.isfinite(rows.intensity) & (run >= 0) & selected[:, None]
    dropped[UNSELECTED] = int(((order.reason < 0) & ~selected).sum())
    dropped[EMPTY] = int((selected & ~(kept := counts.any(axis=1))).sum())
    if not kept.any():
        raise nothing_left(rows.path, dropped, rows.level, rows.causes)
    table, first, _ = describe_ions(rows, order, np.asarray(kept), runs)
    dropped[SPECTRUM] = int(kept.sum()) - len(first)

    row, column = np.nonzero(counts)
    ion = np.searchsorted(order.ion[first], order.ion[row])
    cell, values = ion * len(runs) + run[row, column], rows.intensity[row, column]
    # Sorted by value, so that the order of the rows leaves no trace in a sum.
    by_cell = np.lexsort((values, cell))
    cell, values, part = cell[by_cell], values[by_cell], (ion << 32 | spectrum[row])[by_cell]
    cells, starts = np.unique(cell, return_index=True)
    table.intensity.ravel()[cells] = np.logaddexp2.reduceat(values, starts) + shortfall(cell, part, values)
    return (
        table,
        dropped,
        contaminant_warning(rows.path, order, (linear(rows.intensity) * (run >= 0)).sum(axis=1)),
    )
