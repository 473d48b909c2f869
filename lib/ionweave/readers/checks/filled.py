"""Missing values that were saved as a number. Measured values seldom repeat exactly, and these do."""

from pathlib import Path

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.ion_table import IonTable
from ionweave.data.names import counted

FEWEST_DISTINCT = 20  # other values, without which a repeat is no surprise
FEWEST_REPEATS = 4
# How many times as often as any other value. Below nearly all the others, it takes less.
AT_THE_BOTTOM, ELSEWHERE = 4, 15
TIED_SHARE = 0.03  # of the ions
MOST_SORTED = 5_000_000  # cells, in search of a value that fills gaps in all runs


def blank_filled(table: IonTable, path: Path) -> list[str]:
    """Empty such cells in place, and warn."""
    values, filled = table.intensity, np.zeros(table.intensity.shape, bool)
    if (constant := _filler(values[:: 1 + values.size // MOST_SORTED].ravel())) is not None:
        filled = values == constant
    for run in np.flatnonzero(~filled.any(axis=0)):
        if (floor := _filler(values[:, run])) is not None:
            filled[:, run] = values[:, run] == floor
    fillers = np.unique(values[filled])
    what = (
        f"{2 ** fillers[0]:.6g} (in log2, {fillers[0]:.4g})"
        if len(fillers) == 1
        else "one value of their run"
    )
    if not filled.any() and np.isfinite(values).all():
        filled, what = _floors_of_ions(values), "the lowest value of their row, or a fixed share of it"
    if not filled.any():
        return []
    values[filled] = np.nan
    return [
        f"{path.name}: {counted(filled.sum(), 'cell')} hold {what}, which seems to stand for a missing "
        "value. They were read as missing. If they were measured, set input.filled_values=keep."
    ]


def _filler(values: Floats) -> float | None:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) <= FEWEST_DISTINCT:
        return None
    at = int(counts.argmax())
    others = np.delete(counts, at)
    factor = AT_THE_BOTTOM if counts[:at].sum() <= 0.01 * others.sum() else ELSEWHERE
    # At the top it is a detector's limit, and in a table of counts the low values all repeat.
    if at == len(counts) - 1 or counts[at] < max(FEWEST_REPEATS, factor * others.max()):
        return None
    return float(distinct[at])


def _floors_of_ions(values: Floats) -> Booleans:
    """Rows that are tied at their lowest value far more often than at their highest, as after half-minimum
    imputation. If that floor is a fixed step under the next value, the step finds single cells too."""
    lowest = values == values.min(axis=1, keepdims=True)
    varies = ~lowest.all(axis=1)
    tied = varies & (lowest.sum(axis=1) > 1)
    at_top = varies & ((values == values.max(axis=1, keepdims=True)).sum(axis=1) > 1)
    if tied.sum() < max(FEWEST_REPEATS, TIED_SHARE * len(values), ELSEWHERE * at_top.sum()):
        return np.zeros_like(lowest)
    step = (np.where(lowest, np.inf, values).min(axis=1) - values.min(axis=1)).round(3)
    if np.mean(step[tied] == (usual := np.median(step[tied]))) > 0.9:
        tied = step == usual
    return np.asarray(lowest & tied[:, None])
