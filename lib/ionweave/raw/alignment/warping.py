"""Velocities carried between a run's own time and aligned time. What falls off the grid is 0."""

import numpy as np
from scipy.ndimage import spline_filter1d

from ionweave.data.arrays import Floats
from ionweave.raw.alignment.sampler.kernels import spline_at
from ionweave.raw.alignment.sampler.model import Singles, identity

MARGIN = 8  # of zeros, so that the spline has died away at its ends


def register(values: Singles, knots: Floats, velocity: bool = True) -> Singles:
    """From own to aligned time. Only a velocity is scaled by the root of the slope."""
    return _resample(values, knots, identity(len(values), len(knots) - 1), velocity)


def to_own_time(values: Singles, knots: Floats, velocity: bool = True) -> Singles:
    return _resample(values, identity(len(values), len(knots) - 1), knots, velocity)


def coefficients(values: Singles, margin: int) -> Singles:
    """Of the cubic B-spline through `values`, with `margin` zeros at either end."""
    return spline_filter1d(np.pad(values, ((margin, margin), (0, 0))), axis=0, output=np.float32)


def _resample(values: Singles, new: Floats, old: Floats, velocity: bool) -> Singles:
    edges = np.arange(len(values) + 1.0)
    edges += np.interp(edges, new, old - new)
    positions = (edges[1:] + edges[:-1] - 1) / 2
    if velocity:
        root = np.sqrt(np.diff(edges), dtype=np.float32)[:, None]
        return root * spline_at(coefficients(values, MARGIN), positions + MARGIN)
    # The spline with these values as its coefficients smooths a little, and keeps a variance positive.
    return spline_at(np.ascontiguousarray(values, np.float32), positions)
