"""Sums of parts, such as isotopes or fragments, in which a run that lacks a part is not lower for it.

A part is taken to have the same share of its ion in every run. The shares and the runs' totals are fitted in
turn to the parts that are there, and a run's sum is divided by the share of the parts that it has.
"""

import numpy as np

from ionweave.data.arrays import Floats, Integers

ROUNDS = 30
DECIMALS = 7  # of a log2 correction, so that the order of the rows leaves no trace in it


def shortfall(cell: Integers, part: Integers, values: Floats) -> Floats:
    """For each distinct `cell`, in order: the log2 of its whole over the sum of its parts' log2 `values`.

    No two ions may have a `part` in common. Only parts that some chain of cells connects make a whole.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cell, part = np.unique(cell, return_inverse=True)[1], np.unique(part, return_inverse=True)[1]
    cells, size = cell.max() + 1, cell.max() + part.max() + 2
    links = coo_array((np.ones(len(cell), bool), (cell, cells + part)), shape=(size, size))
    of_cell, of_part = np.split(connected_components(links, directed=False)[1], [cells])
    lacking = np.bincount(cell) < np.bincount(of_part)[of_cell]
    if not lacking.any():
        return np.zeros(cells)
    amount = np.exp2(values - values.max()) + np.finfo(float).tiny
    in_cell, in_part, share = np.bincount(cell, amount), np.bincount(part, amount), np.ones(len(of_part))
    for _ in range(ROUNDS):
        total = in_cell / np.bincount(cell, share[part])
        share = in_part / np.bincount(part, total[cell])
    whole = np.bincount(of_part, share)[of_cell]
    return np.where(lacking, np.log2(whole / np.bincount(cell, share[part])).round(DECIMALS), 0.0)
