"""Sums of parts, such as isotopes or fragments, in which a run that lacks a part is not lower for it.

A part is taken to have the same share of its ion in every run. The shares and the runs' totals are fitted in
turn to the parts that are there, and a run's sum is divided by the share of the parts that it has.
"""

import numpy as np

from ionweave.data.arrays import Floats, Integers

ROUNDS = 30
TAIL_DF, FEWEST_VOTERS = 4, 3
FRAGMENT_SD = 0.2  # log2; where the estimate of a fragment's noise starts
DECIMALS = 7  # of a log2 correction, so that the order of the rows leaves no trace in it


def _wholes(cell: Integers, part: Integers) -> list[Integers]:
    """Which whole each cell belongs to, and each part."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cells, size = cell.max() + 1, cell.max() + part.max() + 2
    links = coo_array((np.ones(len(cell), bool), (cell, cells + part)), shape=(size, size))
    return np.split(connected_components(links, directed=False)[1], [cells])


def shortfall(cell: Integers, part: Integers, values: Floats) -> Floats:
    """For each distinct `cell`, in order: the log2 of its whole over the sum of its parts' log2 `values`.

    No two ions may have a `part` in common. Only parts that some chain of cells connects make a whole.
    """
    cell, part = np.unique(cell, return_inverse=True)[1], np.unique(part, return_inverse=True)[1]
    of_cell, of_part = _wholes(cell, part)
    lacking = np.bincount(cell) < np.bincount(of_part)[of_cell]
    if not lacking.any():
        return np.zeros(len(of_cell))
    amount = np.exp2(values - values.max()) + np.finfo(float).tiny
    in_cell, in_part, share = np.bincount(cell, amount), np.bincount(part, amount), np.ones(len(of_part))
    for _ in range(ROUNDS):
        total = in_cell / np.bincount(cell, share[part])
        share = in_part / np.bincount(part, total[cell])
    whole = np.bincount(of_part, share)[of_cell]
    return np.where(lacking, np.log2(whole / np.bincount(cell, share[part])).round(DECIMALS), 0.0)


def outvoted(cell: Integers, part: Integers, values: Floats) -> Floats:
    """As `shortfall`, for fragments: one that disagrees with the others in a run counts for little there.

    Each has a share and a noise of its own, with Student-t tails. Fewer than three can outvote nothing.
    """
    cell, part = np.unique(cell, return_inverse=True)[1], np.unique(part, return_inverse=True)[1]
    of_cell, of_part = _wholes(cell, part)
    added = shortfall(cell, part, values)
    total = np.log2(np.bincount(cell, np.exp2(values - values.max()))) + values.max()
    level, weight, runs = total + added, np.ones(len(cell)), np.bincount(part)
    for _ in range(ROUNDS):
        share = np.bincount(part, weight * (values - level[cell])) / np.bincount(part, weight)
        level = np.bincount(cell, weight * (values - share[part])) / np.bincount(cell, weight)
        squares = (values - share[part] - level[cell]) ** 2
        variance = (np.bincount(part, np.minimum(squares, 1)) + TAIL_DF * FRAGMENT_SD**2) / (runs + TAIL_DF)
        weight = 1 / (variance[part] + squares / TAIL_DF)
    level += np.log2(np.bincount(of_part, np.exp2(share)))[of_cell]
    return np.where(np.bincount(of_part)[of_cell] >= FEWEST_VOTERS, (level - total).round(DECIMALS), added)
