"""How far an ion strays around its metaprotein, beside like ions of its protein.

A partly modified peptide still rises and falls with its protein. The model then leaves it where it is and
gives it more noise, so that only its scatter shows the modification.
"""

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means

SCATTERED = 2.0  # times the scatter of like ions
FEWEST_FREE_VALUES = 8
FEWEST_IONS = 3  # in a protein
IONS_FOR_A_TREND = 30


def relative_scatter(values: Floats, profile: Floats, batch: Integers, protein: Integers) -> Floats:
    """Per ion, or NaN if it or its protein has too little data. `profile` has a row for each ion."""
    residual, seen = values - profile, np.isfinite(values).sum(axis=1)
    free = seen.copy()
    for code in np.unique(batch):
        offset = row_means(residual[:, batch == code])
        residual[:, batch == code] -= offset[:, None]
        free -= np.isfinite(offset)
    enough = free >= FEWEST_FREE_VALUES
    rows = np.flatnonzero(enough & (np.bincount(protein, enough)[protein] >= FEWEST_IONS))
    size = np.log(row_means(np.abs(residual[rows])) * np.sqrt(seen[rows] / free[rows]) + 1e-3)

    if len(rows) >= IONS_FOR_A_TREND:  # faint ions are noisier
        size = _less_trend(size, row_means(values[rows]))
    scatter = np.full(len(values), np.nan)
    scatter[rows] = np.exp(size - _medians(size, protein[rows]))
    return scatter


def _less_trend(size: Floats, level: Floats) -> Floats:
    """A parabola by least absolute deviations, so that the scattered ions do not bend it."""
    terms, weight = np.vander(level - level.mean(), 3), np.ones(len(size))
    for _ in range(10):
        left = size - terms @ np.linalg.lstsq(terms * weight[:, None], size * weight)[0]
        weight = np.maximum(np.abs(left), 0.05) ** -0.5
    return left


def _medians(values: Floats, group: Integers) -> Floats:
    """For each value, its group's."""
    order = np.lexsort((values, group))
    first, stop = (np.searchsorted(group[order], group, side) for side in ("left", "right"))
    return (values[order][(first + stop - 1) // 2] + values[order][(first + stop) // 2]) / 2
