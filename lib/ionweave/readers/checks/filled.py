"""Missing values that were saved as a number. Measured values seldom repeat exactly, and these do."""

from pathlib import Path

import numpy as np

from ionweave.chunks import by_rows, each_column, in_chunks, take
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.ion_table import IonTable, seen_by_row
from ionweave.data.names import counted

FEWEST_DISTINCT = 20  # other values, without which a repeat is no surprise
FEWEST_REPEATS = 4
# How many times as often as any other value. Below nearly all the others, it takes less.
AT_THE_BOTTOM, ELSEWHERE = 4, 15
TIED_SHARE = 0.03  # of the ions
MOST_SORTED = 5_000_000  # cells, in search of a value that fills gaps in all runs


def blank_filled(table: IonTable, path: Path) -> list[str]:
    """Empty such cells in place, and warn."""
    values = table.intensity
    constant = _filler(take(values, np.s_[:: 1 + values.size // MOST_SORTED]).ravel())
    filler = np.array([constant if (run == constant).any() else _filler(run) for run in each_column(values)])
    fillers = np.unique(filler[np.isfinite(filler)])
    if len(fillers):
        floor = np.broadcast_to(filler, values.shape)
        what = f"{2 ** fillers[0]:.6g} (in log2, {fillers[0]:.4g})"
        what = what if len(fillers) == 1 else "one value of their run"
    elif seen_by_row(values).sum() == values.size:
        floor, what = (
            _floors_of_ions(values)[:, None],
            "the lowest value of their row, or a fixed share of it",
        )
    else:
        return []
    count = 0
    for rows in in_chunks(values):
        filled = values[rows] == floor[rows]
        values[rows][filled], count = np.nan, count + filled.sum()
    if not count:
        return []
    return [
        f"{path.name}: {counted(count, 'cell')} hold {what}, which seems to stand for a missing "
        "value. They were read as missing. If they were measured, set input.filled_values=keep."
    ]


def _filler(values: Floats) -> float:
    """NaN if there is none."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) <= FEWEST_DISTINCT:
        return np.nan
    at = int(counts.argmax())
    others = np.delete(counts, at)
    factor = AT_THE_BOTTOM if counts[:at].sum() <= 0.01 * others.sum() else ELSEWHERE
    # At the top it is a detector's limit, and in a table of counts the low values all repeat.
    if at == len(counts) - 1 or counts[at] < max(FEWEST_REPEATS, factor * others.max()):
        return np.nan
    return float(distinct[at])


def _floors_of_ions(values: Floats) -> Floats:
    """Per row, or NaN. After half-minimum imputation, rows are tied at their lowest value far more often than
    at their highest. If that floor is a fixed step under the next value, the step finds single cells too."""
    least, step, tied, at_top = by_rows(_ends, values)
    if tied.sum() < max(FEWEST_REPEATS, TIED_SHARE * len(values), ELSEWHERE * at_top.sum()):
        return np.full(len(values), np.nan)
    if np.mean(step[tied] == (usual := np.median(step[tied]))) > 0.9:
        tied = step == usual
    return np.where(tied, least, np.nan)


def _ends(values: Floats) -> tuple[Floats, Floats, Booleans, Booleans]:
    """Per row: its least value, the step to the next, and whether it is tied at the bottom and at the top."""
    lowest = values == (least := values.min(axis=1))[:, None]
    varies, highest = ~lowest.all(axis=1), values == values.max(axis=1, keepdims=True)
    step = (np.where(lowest, np.inf, values).min(axis=1) - least).round(3)
    return least, step, varies & (lowest.sum(axis=1) > 1), varies & (highest.sum(axis=1) > 1)
