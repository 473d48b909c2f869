"""Intensity-dependent missingness: a probit curve, made Gaussian by Albert and Chib's latent variable."""

import numpy as np
from numpy.random import Generator

from ionweave.kernels import njit
from ionweave.latent.model import Observations, Prior, State
from ionweave.mcmc.tabulated import TAIL, TAIL_START, normal_quantile, probit

FARTHEST_BOUND = 2.0  # above it too few of the tabulated quantiles are left


@njit(cache=True, inline="always")
def normal_above(bound: float, rng: Generator) -> float:
    """A standard normal draw that exceeds `bound`."""
    if bound < 0.3:
        draw = rng.standard_normal()
        while draw <= bound:
            draw = rng.standard_normal()
    else:
        # Plain rejection would rarely land in the tail; an exponential proposal does (Robert 1995).
        rate = (bound + np.sqrt(bound * bound + 4)) / 2
        draw = bound + rng.standard_exponential() / rate
        while 2 * rng.standard_exponential() < (draw - rate) ** 2:
            draw = bound + rng.standard_exponential() / rate
    return draw


@njit(cache=True, error_model="numpy")
def _normal_in_tail(bound: float, upper: bool, rng: Generator) -> float:
    """A draw that exceeds `bound`, given the tail in which it lies."""
    if upper:
        return normal_above(TAIL_START, rng)
    draw = -normal_above(TAIL_START, rng)
    while draw <= bound:
        draw = -normal_above(TAIL_START, rng)
    return draw


@njit(cache=True, error_model="numpy")
def update_detection(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each cell's latent detection, and then each ion's detectability in each batch."""
    value, batch, modelled = ions
    expected, detection, detectability = state.expected, state.detection, state.detectability
    run_detection, slope = prior.run_detection, prior.detection_slope
    precision, pull = np.empty((2, detectability.shape[1]))
    curve, side, bound, beyond = np.empty((4, len(batch)))
    for i, ion_detection in enumerate(prior.ion_detection):
        # Short loops let the processor work on several cells at once.
        for n in range(len(batch)):
            curve[n] = ion_detection + run_detection[n] + slope * expected[i, n]
            side[n] = 1.0 if value[i, n] == value[i, n] else -1.0
        for n in range(len(batch)):
            bound[n] = -side[n] * (curve[n] + detectability[i, batch[n]])
            beyond[n] = probit(-bound[n]) * rng.random()
        precision[:] = 1 / prior.detectability_variance
        pull[:] = 0.0
        for n in range(len(batch)):
            if modelled[i, n]:
                if bound[n] > FARTHEST_BOUND:
                    draw = normal_above(bound[n], rng)
                elif abs(beyond[n] - 0.5) < 0.5 - TAIL:
                    draw = -normal_quantile(beyond[n])
                else:
                    draw = _normal_in_tail(bound[n], beyond[n] < 0.5, rng)
                detection[i, n] = side[n] * abs(draw - bound[n])
                precision[batch[n]] += 1
                pull[batch[n]] += detection[i, n] - curve[n]
        for b in range(len(pull)):
            detectability[i, b] = (pull[b] + rng.standard_normal() * np.sqrt(precision[b])) / precision[b]


@njit(cache=True, error_model="numpy")
def detection_pull(state: State, ions: Observations, prior: Prior) -> np.ndarray:
    """The linear term in `expected` of each cell's detection likelihood, whose precision is slope²."""
    value, batch, modelled = ions
    detection, detectability, run_detection = state.detection, state.detectability, prior.run_detection
    pull = np.empty_like(value)
    for i, ion_detection in enumerate(prior.ion_detection):
        for n in range(len(batch)):
            rest = ion_detection + run_detection[n] + detectability[i, batch[n]]
            pull[i, n] = prior.detection_slope * modelled[i, n] * (detection[i, n] - rest)
    return pull
