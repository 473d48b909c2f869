"""Landmarks: ions whose time is known in several runs."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.curves import Curve
from ionweave.raw.alignment.sampler.model import Landmarks, aligned_landmarks, identity, make_landmarks

MOST_LANDMARKS = 2000
FEWEST_FOR_SCATTER = 20
OUTLYING = 5  # SDs
_MAD = 0.6745


def shared_landmarks(curves: Sequence[Curve]) -> list[str]:
    """Those that the most runs have."""
    runs_with = Counter(ion for curve in curves for ion in curve.landmarks)
    return [ion for ion, runs in runs_with.most_common(MOST_LANDMARKS) if runs > 1]


def ion_scatter(curves: Sequence[Curve], ions: Sequence[str]) -> float:
    """The SD of single ions about a run's warp. Ions that elute together share the warp, so it cancels."""
    found = []
    for one, other in pairwise(curve.landmarks for curve in curves):
        pairs = sorted((one[ion], other[ion] - one[ion]) for ion in ions if ion in one and ion in other)
        if len(pairs) >= FEWEST_FOR_SCATTER:
            # A low quantile, so that wrong matches can be many. A quarter of |N(0, 1)| is under 0.319.
            found.append(np.quantile(np.abs(np.diff(np.array(pairs)[:, 1])), 0.25) / (2 * 0.319))
    return float(np.median(found)) if found else 0.0


def place_landmarks(positions: Sequence[dict[str, float]], points: int, segments: int) -> Landmarks:
    """`positions` holds each run's landmarks on the grid."""
    number: dict[str, int] = {}
    entries = [
        (run, number.setdefault(ion, len(number)), place)
        for run, each in enumerate(positions)
        for ion, place in each.items()
    ]
    run, ion, time = np.array(entries).reshape(-1, 3).T
    edges = identity(points, segments)
    return make_landmarks(run.astype(np.int64), ion.astype(np.int64), time, len(positions), edges)


def median_positions(landmarks: Landmarks, knots: Floats, points: int, members: Booleans) -> Floats:
    """Per landmark: its median aligned time in the members, or NaN."""
    position = np.full((landmarks.ion.max(initial=-1) + 1, len(knots)), np.nan)
    position[landmarks.ion, landmarks.run] = aligned_landmarks(knots, landmarks, points)
    return np.ma.median(np.ma.masked_invalid(position[:, members]), axis=1).filled(np.nan)


def without_outliers(landmarks: Landmarks, knots: Floats, points: int, peak_width: float) -> Landmarks:
    """Wrong matches fall anywhere, and can be too many for Student's t."""
    if not len(landmarks.ion):
        return landmarks
    position = median_positions(landmarks, knots, points, np.ones(len(knots), bool))
    off = np.abs(aligned_landmarks(knots, landmarks, points) - position[landmarks.ion])
    kept = off <= max(OUTLYING * np.quantile(off[off > 0], 0.4) / _MAD if off.any() else 0, 2 * peak_width)
    kept &= np.bincount(landmarks.ion, kept)[landmarks.ion] > 1
    ion, edges = np.unique(landmarks.ion[kept], return_inverse=True)[1], identity(points, knots.shape[1] - 1)
    return make_landmarks(landmarks.run[kept], ion, landmarks.time[kept], len(knots), edges)
