"""From runs to biological samples."""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet

LEAST_SD = 1e-3  # a table of proteins gives no errors, so its runs weigh the same


def sample_matrix(abundances: Abundances, sheet: SampleSheet) -> tuple[list[str], Floats]:
    """The samples, and proteins × samples: the precision-weighted mean of the runs that have a value."""
    matrix, runs_of = abundances.matrix(), dict[str, list[int]]()
    for run, (unit, blank) in enumerate(zip(sheet.units(), sheet.blanks(), strict=True)):
        if not blank:
            runs_of.setdefault(unit, []).append(run)
    weight = np.where(np.isfinite(matrix), np.maximum(abundances.sd, LEAST_SD) ** -2.0, 0)
    total, precision = (
        np.column_stack([each[:, runs].sum(axis=1) for runs in runs_of.values()])
        for each in (weight * np.nan_to_num(matrix), weight)
    )
    return list(runs_of), total / np.where(precision > 0, precision, np.nan)
