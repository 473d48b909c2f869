"""When two things are at the same place in m/z and time.

m/z is measured in tolerances, so that 1 is the limit everywhere. A time is known to within an SD, which joins
the run's warp interval and the scatter of single ions about that warp, and reaches 4 SDs to either side.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import MassTolerance
from ionweave.data.raw.warps import Warp

REACH_IN_SDS = 4.0
APEX_SD = 1 / 8  # in peak widths: how well noise lets an apex be placed
_LONGEST_REACH = 15.0  # in peak widths


def in_tolerances(mz: Floats, tolerance: MassTolerance) -> Floats:
    """The integral of 1 / tolerance."""
    grid = np.geomspace(1, 1e5, 2000)
    return np.interp(mz, grid, np.cumsum(np.diff(grid, prepend=0) / tolerance.at(grid)))


def run_sd(warp: Warp, scatter: float, own_time: Floats) -> Floats:
    return np.hypot(scatter, warp.half_width(own_time) / 1.96)


def reach_of(sd: Floats, peak_width: float) -> Floats:
    return np.minimum(REACH_IN_SDS * sd, _LONGEST_REACH * peak_width)


def near_pairs(
    these: tuple[Floats, Floats], those: tuple[Floats, Floats], reach: Floats
) -> tuple[Integers, Integers]:
    """Indices of the (mass, time) pairs within 1 in mass, and in time within the reach of one of `these`."""
    longest = reach.max(initial=1e-9)
    trees = [
        KDTree(np.column_stack([mass, time / longest]), balanced_tree=False) for mass, time in (these, those)
    ]
    pairs = trees[0].sparse_distance_matrix(trees[1], 1, p=np.inf, output_type="ndarray")
    this, that = pairs["i"], pairs["j"]
    order = np.lexsort((that, this))
    order = order[(np.abs(these[1][this] - those[1][that]) <= reach[this])[order]]
    return this[order], that[order]


def best_of_each(group: Integers, costs: Sequence[np.ndarray]) -> Integers:
    """The index of each group's cheapest member. Later costs break ties, and then the order given."""
    order = np.lexsort([*reversed(costs), group])
    return order[np.diff(group[order], prepend=-1) != 0]
