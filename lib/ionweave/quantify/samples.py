"""From runs to biological samples."""

import numpy as np

from ionweave.chunks import joined
from ionweave.data.arrays import Floats
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet

LEAST_SD = 1e-3  # a table of proteins gives no errors, so its runs weigh the same


def sample_matrix(abundances: Abundances, sheet: SampleSheet) -> tuple[list[str], Floats]:
    """The samples, and proteins × samples: the precision-weighted mean of the runs that have a value."""
    runs_of = dict[str, list[int]]()
    for run, (unit, blank) in enumerate(zip(sheet.units(), sheet.blanks(), strict=True)):
        if not blank:
            runs_of.setdefault(unit, []).append(run)
    runs, sizes = np.concatenate(list(runs_of.values())), np.array(list(map(len, runs_of.values())))

    def means(part: Abundances) -> Floats:
        matrix = part.matrix()
        weight = np.where(np.isfinite(matrix), np.maximum(part.sd, LEAST_SD) ** -2.0, 0)
        total, precision = (
            np.add.reduceat(each[:, runs], np.cumsum(sizes) - sizes, axis=1)
            for each in (weight * np.nan_to_num(matrix), weight)
        )
        return total / np.where(precision > 0, precision, np.nan)

    return list(runs_of), joined(map(means, abundances.parts()))
