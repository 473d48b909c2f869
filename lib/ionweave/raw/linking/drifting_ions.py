"""Ions that leave the warp: some compounds drift by a peak's width or more on their own, with their isomers.

By time alone, such a peak would be linked to its isomer in other runs, or to nothing. But where a feature
dominates its m/z over a long stretch, it can be known by that. Dominant features of like size in at least
half of the runs form a retention-time anchor. In a run whose dominant feature is off its anchor, the features
at that m/z nearby move with it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.raw.scans import ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.pool import Pool, group_features, place_features
from ionweave.raw.linking.records import Calibration
from ionweave.raw.linking.tolerances import best_of_each, in_tolerances, near_pairs, reach_of

_STRETCH = 3.0  # in reaches, to either side
_DOMINANCE = 2.0  # times the next largest feature
_LIKE_SIZE = 2.0  # log2, either way from the anchor's usual area
_OFF = 0.5  # in reaches: a nearer dominant feature is linked by its time anyway


def find_anchors(runs: Sequence[ScannedRun], warps: Sequence[Warp], fit: Calibration) -> Floats:
    """Rows of m/z, aligned time and log2 of the area over the run's median dominant feature."""
    parts = [
        _dominant_features(*place_features(run, warp, fit, k), fit)
        for k, (run, warp) in enumerate(zip(runs, warps, strict=True))
    ]
    pool = Pool._make(map(np.concatenate, zip(*parts, strict=True)))
    group = group_features(pool, _STRETCH * reach_of(pool.sd, fit.peak_width), fit.tolerance)
    size = _medians(group, pool.area)
    alike = np.bincount(group, np.abs(pool.area - size[group]) <= _LIKE_SIZE)
    anchors = np.column_stack([_medians(group, pool.mz), _medians(group, pool.time), size])
    return anchors[alike >= max(len(runs) / 2, 2)]


def steadied(run: ScannedRun, warp: Warp, fit: Calibration, index: int) -> ScannedRun:
    """The run as it is linked, with each straying dominant feature and its neighbours moved to its anchor."""
    (features, sure), anchors = place_features(run, warp, fit, index), fit.anchors
    dominant = _dominant_features(features, sure, fit)
    reach = reach_of(dominant.sd, fit.peak_width)
    coordinates = in_tolerances(dominant.mz, fit.tolerance), dominant.time
    this, anchor = near_pairs(
        coordinates, (in_tolerances(anchors[:, 0], fit.tolerance), anchors[:, 1]), _STRETCH * reach
    )
    best = best_of_each(this, [np.abs(anchors[anchor, 1] - dominant.time[this])])
    this, anchor = this[best], anchor[best]
    step = anchors[anchor, 1] - dominant.time[this]
    strays = (np.abs(step) > _OFF * reach[this]) & (
        np.abs(dominant.area[this] - anchors[anchor, 2]) <= _LIKE_SIZE
    )
    this, step = this[strays], step[strays]
    everywhere = in_tolerances(features.mz, fit.tolerance), features.time
    nearby, moved = near_pairs(
        (coordinates[0][this], coordinates[1][this]), everywhere, _STRETCH * reach[this]
    )
    time = run.features.time.copy()
    time[moved] = warp.to_own(features.time[moved] + step[nearby])
    return replace(run, features=replace(run.features, time=time))


def _dominant_features(features: Pool, sure: Booleans, fit: Calibration) -> Pool:
    """Those with isotopes, and with `area` as in an anchor."""
    coordinates = in_tolerances(features.mz, fit.tolerance), features.time
    this, that = near_pairs(coordinates, coordinates, _STRETCH * reach_of(features.sd, fit.peak_width))
    dominates = sure & (features.charge > 0) & (features.area > 0)
    dominates[this[(this != that) & (_DOMINANCE * features.area[that] > features.area[this])]] = False
    size = np.log2(features.area[dominates])
    return features.take(dominates)._replace(area=size - np.median(size) if len(size) else size)


def _medians(group: Integers, values: Floats) -> Floats:
    ordered, count = values[np.lexsort((values, group))], np.bincount(group)
    first = np.cumsum(count) - count
    return (ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2
