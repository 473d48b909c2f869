"""A file whose scans take turns is linked one series at a time, and is still one column of the ion table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import IonTable


def by_sample(cells: Floats, owners: Sequence[str], samples: Sequence[str]) -> Floats:
    """`owners` has each column's sample. An ion belongs to one series, so no two cells meet."""
    column = {sample: number for number, sample in enumerate(samples)}
    joined = np.full((len(cells), len(samples)), np.nan)
    for values, owner in zip(cells.T, owners, strict=True):
        joined[:, column[owner]] = np.fmax(joined[:, column[owner]], values)
    return joined


def join_series(table: IonTable, owners: Sequence[str], samples: Sequence[str]) -> IonTable:
    error = table.standard_error
    return replace(
        table,
        runs=list(samples),
        intensity=by_sample(table.intensity, owners, samples),
        standard_error=None if error is None else by_sample(error, owners, samples),
    )
