"""The ion table: the one type that crosses from the readers to every model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import ALL, CELLS, Places, by_rows, joined, slices, summed


@dataclass(frozen=True)
class IonTable:
    """Ions × runs of log2 intensity, with what is known about each ion. NaN is missing, "" is unknown."""

    ions: list[str]
    runs: list[str]
    intensity: NDArray[np.float64]
    peptides: list[str]
    proteins: list[str]  # an ion's accessions, sorted and joined by ";"
    score: NDArray[np.float64]
    mz: NDArray[np.float64]
    rt: NDArray[np.float64]
    charge: NDArray[np.float64]
    standard_error: NDArray[np.float64] | None = None  # of each cell, where its source gives one
    # The variance of what drift correction leaves alike in the ions of a protein; NaN in a missing cell.
    shared_variance: NDArray[np.float32] | None = None


def select_ions(table: IonTable, rows: NDArray[np.int64]) -> IonTable:
    """A copy of these rows."""

    def copied(values: np.ndarray) -> np.ndarray:
        return joined(values[rows[some]] for some in slices(len(rows), values[:1].size))

    selected: dict[str, Any] = {
        name: [each[row] for row in rows] if isinstance(each, list) else copied(each)
        for name, each in vars(table).items()
        if name != "runs" and each is not None
    }
    return replace(table, **selected)


def row_means(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean of each row's observed cells; NaN, with no warning, for a row that has none."""

    def means(chunk: NDArray[np.float64]) -> NDArray[np.float64]:
        count = np.isfinite(chunk).sum(axis=1)
        return np.nansum(chunk, axis=1) / np.where(count > 0, count, np.nan)

    return means(values) if values.size <= CELLS else by_rows(means, values)


def seen_by_row(values: NDArray[np.float64], runs: Places = ALL) -> NDArray[np.int64]:
    """In how many of these runs each row has a value."""
    return by_rows(lambda chunk: np.isfinite(chunk)[:, runs].sum(axis=1), values)


def seen_by_run(values: NDArray[np.float64]) -> NDArray[np.int64]:
    """How many values each run has."""
    return summed(lambda chunk: np.isfinite(chunk).sum(axis=0), values)
