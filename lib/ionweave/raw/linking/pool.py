"""The features of all runs on the common clock, and their greedy grouping.

The strongest free feature seeds a group, which takes from each run the nearest free feature of a compatible
charge, moves to the weighted mean of these, and takes again. Features are sorted by mass bin and then time,
so a group looks only at its neighbours, and the work is linear in the features but for sorting.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.raw.scans import MassTolerance, ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.kernels import njit
from ionweave.raw.linking.records import Calibration
from ionweave.raw.linking.tolerances import APEX_SD, in_tolerances, run_sd

_NARROWEST, _WIDEST = (0.7, 4.0)  # the least and most that is believed of a feature, in typical widths


class Pool(NamedTuple):
    run: Integers
    mz: Floats  # without the run's offset
    time: Floats  # aligned
    sd: Floats
    width: Floats
    area: Floats
    charge: Integers

    def take(self, which: Integers | Booleans) -> "Pool":
        return Pool._make(column[which] for column in self)


def place_features(run: ScannedRun, warp: Warp, fit: Calibration, index: int) -> tuple[Pool, Booleans]:
    """A run's features, and whether their times are sure enough to link by.

    They are not if the SD is over three times that of a good run and over half a peak's width.
    """
    features = run.features
    time, sd = warp.to_aligned(features.time), run_sd(warp, fit.scatter[index], features.time)
    width = np.clip(np.nan_to_num(features.width), _NARROWEST * fit.peak_width, _WIDEST * fit.peak_width)
    mz = features.mz / (1 + 1e-6 * fit.ppm_offset[index])
    pool = Pool(
        np.full(len(mz), index),
        mz,
        time,
        np.hypot(sd, APEX_SD * width),
        width,
        features.area,
        features.charge,
    )
    return pool, sd <= np.maximum(3 * np.interp(time, fit.grid, fit.usual_sd), fit.peak_width / 2)


def pool_features(
    runs: Sequence[ScannedRun], warps: Sequence[Warp], fit: Calibration, strongest: int | None = None
) -> Pool:
    """The features with sure times, or the `strongest` of each run."""
    parts = []
    for index, (run, warp) in enumerate(zip(runs, warps, strict=True)):
        pool, sure = place_features(run, warp, fit, index)
        order = np.argsort(-pool.area, kind="stable")
        parts.append(pool.take(order[sure[order]][:strongest]))
    return Pool._make(map(np.concatenate, zip(*parts, strict=True)))


def group_features(pool: Pool, reach: Floats, tolerance: MassTolerance) -> Integers:
    """A group for each feature, numbered from 0. A group has at most one feature of a run."""
    group = np.full(len(reach), -1)
    if len(reach):
        mass, longest = in_tolerances(pool.mz, tolerance), reach.max()
        stride = np.ptp(pool.time) + 2 * longest + 1
        key = np.floor(mass) * stride + pool.time
        order = np.argsort(key, kind="stable")
        columns: tuple[np.ndarray, ...] = (
            key,
            mass,
            pool.time,
            reach,
            pool.sd**-2,
            pool.run,
            pool.charge.astype(np.int64),
        )
        seeds = np.argsort(-pool.area[order], kind="stable")
        group[order] = _grow(seeds, stride, longest, pool.run.max() + 1, *(each[order] for each in columns))
    return group


@njit(cache=True)
def _grow(
    seeds: Integers,
    stride: float,
    longest: float,
    runs: int,
    key: Floats,
    mass: Floats,
    time: Floats,
    reach: Floats,
    weight: Floats,
    run: Integers,
    charge: Integers,
) -> Integers:
    group, groups = np.full(len(key), -1), 0
    chosen, cost, members = np.full(runs, -1), np.zeros(runs), np.zeros(runs, np.int64)
    for seed in seeds:
        if group[seed] >= 0:
            continue
        at_mass, at_time, known = mass[seed], time[seed], charge[seed]
        for turn in range(3):
            chosen[run[seed]], cost[run[seed]], members[0], size = seed, -1.0, run[seed], 1
            for step in range(-1, 2):
                middle = (np.floor(at_mass) + step) * stride + at_time
                for k in range(np.searchsorted(key, middle - longest), len(key)):
                    if key[k] > middle + longest:
                        break
                    off_mass, off_time = abs(mass[k] - at_mass), abs(time[k] - at_time) / reach[k]
                    if (
                        group[k] >= 0
                        or max(off_mass, off_time) > 1
                        or (known * charge[k] and charge[k] != known)
                    ):
                        continue
                    distance = off_mass**2 + off_time**2
                    if chosen[run[k]] < 0:
                        members[size] = run[k]
                        size += 1
                    elif distance >= cost[run[k]]:
                        continue
                    chosen[run[k]], cost[run[k]] = k, distance
            at_mass = at_time = total = 0.0
            last = turn == 2 or size == 1
            for member in members[:size]:
                k, chosen[member] = chosen[member], -1
                at_mass, at_time = at_mass + weight[k] * mass[k], at_time + weight[k] * time[k]
                total += weight[k]
                known = known or charge[k]
                if last:
                    group[k] = groups
            at_mass, at_time = at_mass / total, at_time / total
            if last:
                break
        groups += 1
    return group


def group_means(group: Integers, values: Floats, weight: Floats) -> Floats:
    return np.bincount(group, weight * values) / np.bincount(group, weight).astype(float)
