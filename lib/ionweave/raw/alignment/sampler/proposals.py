"""Symmetric proposals for blocks of knots. They depend on no knot, so Metropolis' ratio is the densities'.

Q is a rough precision of a run's knots: the prior's near the identity, with what the curves and the landmarks
add. A block moves along Q⁻¹z for a random z. That favours its softest directions, such as a swing of an empty
stretch about the peak that holds it, which single knots would take thousands of sweeps to make.
"""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.raw.alignment.sampler.banded import draw_banded
from ionweave.raw.alignment.sampler.model import Data, Prior, State

SCALE = 2.4  # the best step of a random walk in one dimension, in SDs


def rough_precision(state: State, data: Data, prior: Prior) -> Floats:
    """Q as knots × bands × runs, where band d of knot j is at [j, j + d]."""
    runs, segments = state.misfit.shape
    size, rho = data.value.shape[1] / segments, 0.0 if prior.dirichlet else float(state.correlation)
    bends = np.zeros((segments + 1, 3))
    innovation = np.array([rho, -1 - rho, 1]) / np.sqrt(1 - rho**2)
    for row in range(3):
        bends[row : segments - 1 + row, : 3 - row] += innovation[row] * innovation[row:]
    bends[:2, :2] += [[1, -1], [1, 0]]
    bands = bends[:, :, None] * (state.strength * state.firmness / size**2)
    if not prior.dirichlet:
        bands[:, 0] += state.shift_precision * state.firmness / (segments + 1)

    moments = data.information * state.noise_precision
    if len(state.position):
        marks, pull = data.landmarks, state.landmark_precision * state.landmark_weight
        segment = (marks.time // size).astype(np.int64).clip(0, segments - 1)
        share = marks.time / size - segment
        for moment, product in zip(moments, ((1 - share) ** 2, share * (1 - share), share**2), strict=True):
            moment += np.bincount(segment * runs + marks.run, pull * product, moment.size).reshape(-1, runs)
    bands[:-1, 0] += moments[0]
    bands[:-1, 1] += moments[1]
    bands[1:, 0] += moments[2]
    return bands


def cut_blocks(knots: int, length: int, fixed_ends: bool, rng: Generator) -> Integers:
    """The edges of a row of blocks, from a random offset."""
    first, end = int(fixed_ends), knots - fixed_ends
    return np.array([first, *range(first + 1 + int(length * rng.random()), end, length), end])


def soft_steps(bands: Floats, edges: Integers, rng: Generator) -> Floats:
    """Knots × runs: a step for every block, each with the knots outside it held."""
    if len(edges) > edges[-1] - edges[0]:
        return SCALE * rng.standard_normal(bands[:, 0].shape) / np.sqrt(bands[:, 0])
    apart = bands.copy()
    apart[edges[edges > 0] - 1, 1:] = apart[edges[edges > 1] - 2, 2] = 0
    push = rng.standard_normal(bands[:, 0].shape)
    steps = draw_banded(apart, np.zeros_like(push), push, np.zeros_like(push))
    stiffness = np.add.reduceat((steps * push)[: edges[-1]], edges[:-1])
    size = SCALE * rng.standard_normal(stiffness.shape) / np.sqrt(stiffness)
    steps[edges[0] : edges[-1]] *= size.repeat(np.diff(edges), axis=0)
    return steps


def hops(shape: tuple[int, ...], edges: Integers, size: float, rng: Generator) -> Floats:
    """Knots × runs: smooth shifts of whole blocks, by enough to pass a peak."""
    lengths, steps = np.diff(edges), np.zeros(shape)
    place = (np.arange(edges[0], edges[-1]) - edges[:-1].repeat(lengths) + 1) / (lengths + 1).repeat(lengths)
    # A block at an end of the warp does not come back down there.
    place[: lengths[0]] = (1 + place[: lengths[0]]) / 2
    place[-lengths[-1] :] /= 2
    heights = rng.normal(0, size, (len(lengths), shape[1])).repeat(lengths, axis=0)
    steps[edges[0] : edges[-1]] = np.sin(np.pi * place)[:, None] * heights
    return steps
