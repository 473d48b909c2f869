"""The model. Time is counted in steps of an even grid, whose point k lies at k + ½.

A curve f enters as its square-root velocity q = f′/√|f′|, in which a warp g keeps all distances. With μ the
template, a cubic B-spline for each channel, run i has

    q_i(t) ~ N(√g_i′(t) · μ(g_i(t)), 1 / (κ_i · weight_i(t))).

g_i maps the run's time to aligned time, and is linear between M + 1 evenly spaced knots. Its prior is one of:

- Dirichlet: the ends are fixed, and the M increments are Dirichlet(a).
- Smooth: the log slopes are a stationary AR(1) series with precision a·u_i and correlation ρ, and the knots'
  mean shift is normal with precision b·u_i.

A landmark is an ion that is known in several runs. Its aligned times are Student-t around a common position.
Each of its n entries brings the warp's slope to the power 1 − 1/n, so that squeezing or stretching all warps
alike gains nothing.

    knots g   template μ   noise_precision κ   strength a   correlation ρ   shift_precision b   firmness u
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Booleans, Floats, Integers

Singles = NDArray[np.float32]

LANDMARK_DF = 4.0
MOST_SMOOTHNESS = 4.0  # atanh ρ is uniform from 0 to this
FIRMNESS_SHAPE = 2.0  # and rate, so that its mean is 1


class Landmarks(NamedTuple):
    """One entry per landmark and run, sorted by run and time."""

    run: Integers
    ion: Integers
    time: Floats
    stretch: Floats  # the power of the warp's slope in the entry's density
    first: Integers  # per run and segment, and one more: where its entries start


class Data(NamedTuple):
    value: Singles  # runs × points × channels
    weight: Singles  # 0 where a run has no signal to give
    cells: Floats  # per run: how many have weight
    information: Floats  # 3 × M × runs: roughly what a segment adds to its knots' precision; see `proposals`
    moving: Booleans  # per run; the reference stays where it is
    landmarks: Landmarks


class Prior(NamedTuple):
    """Pairs are the shape and rate of a gamma distribution."""

    dirichlet: bool
    learn_noise: bool  # not where the weights hold the variances already
    learn_strength: bool
    learn_shape: bool  # ρ, b and u
    learn_template: bool
    template_precision: Floats  # coefficients × channels
    hop: float  # the size of a proposal that passes a peak
    noise: tuple[float, float] = (1.0, 1e-3)
    strength: tuple[float, float] = (0.01, 1e-5)
    shift: tuple[float, float] = (0.01, 1e-2)
    landmark: tuple[float, float] = (1.0, 1e-2)
    position_precision: float = 1e-10


class State(NamedTuple):
    knots: Floats  # runs × (M + 1), in aligned time
    template: Singles  # coefficients × channels, reaching as far beyond the grid at either end
    noise_precision: Floats
    strength: Floats  # scalars are arrays of no dimension, so that they change in place
    correlation: Floats
    shift_precision: Floats
    firmness: Floats
    position: Floats  # per landmark
    landmark_weight: Floats  # per entry
    landmark_precision: Floats
    misfit: Floats  # runs × M: each segment's weighted sum of squares


def make_landmarks(run: Integers, ion: Integers, time: Floats, runs: int, edges: Floats) -> Landmarks:
    """`edges` are the knots' own times."""
    order, segments = np.lexsort((time, run)), len(edges) - 1
    segment = np.clip(np.searchsorted(edges, time, "right") - 1, 0, segments - 1)
    first = np.searchsorted((run * segments + segment)[order], np.arange(runs * segments + 1))
    return Landmarks(run[order], ion[order], time[order], 1 - 1 / np.bincount(ion)[ion[order]], first)


def identity(points: int, segments: int) -> Floats:
    return np.linspace(0, points, segments + 1)


def aligned_landmarks(knots: Floats, landmarks: Landmarks, points: int) -> Floats:
    place = landmarks.time * (knots.shape[1] - 1) / points
    left = np.clip(place.astype(np.int64), 0, knots.shape[1] - 2)
    below, above = knots[landmarks.run, left], knots[landmarks.run, left + 1]
    return below + (place - left) * (above - below)


def centred(knots: Floats, points: int, counted: Booleans) -> Floats:
    """The warps, such that an event's aligned time is the mean of its times in the counted runs."""
    own, common = identity(points, knots.shape[1] - 1), knots[counted].mean(axis=0)
    shift = np.mean([np.interp(common, each, own - each) for each in knots[counted]], axis=0)
    return knots + np.interp(knots, common, shift)
