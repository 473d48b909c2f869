"""Intensity-dependent missingness: a probit curve, made Gaussian by Albert and Chib's latent variable."""

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import Observations, Prior, State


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
def update_detection(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each cell's latent detection, and then each ion's detectability in each batch."""
    value, batch, modelled = ions
    expected, detection, detectability = state.expected, state.detection, state.detectability
    precision, pull = np.empty((2, detectability.shape[1]))
    for i in range(value.shape[0]):
        precision[:] = 1 / prior.detectability_variance
        pull[:] = 0.0
        for n in range(value.shape[1]):
            if modelled[i, n]:
                curve = prior.ion_detection[i] + prior.run_detection[n]
                curve += prior.detection_slope * expected[i, n]
                mean = curve + detectability[i, batch[n]]
                side = -1.0 if np.isnan(value[i, n]) else 1.0
                detection[i, n] = mean + side * normal_above(-side * mean, rng)
                precision[batch[n]] += 1
                pull[batch[n]] += detection[i, n] - curve
        for b in range(len(pull)):
            detectability[i, b] = (pull[b] + rng.standard_normal() * np.sqrt(precision[b])) / precision[b]


@njit(cache=True, error_model="numpy")
def detection_pull(state: State, ions: Observations, prior: Prior) -> np.ndarray:
    """The linear term in `expected` of each cell's detection likelihood, whose precision is slope²."""
    pull = np.zeros_like(ions.value)
    for i in range(pull.shape[0]):
        for n in range(pull.shape[1]):
            if ions.modelled[i, n]:
                rest = prior.ion_detection[i] + prior.run_detection[n] + state.detectability[i, ions.batch[n]]
                pull[i, n] = prior.detection_slope * (state.detection[i, n] - rest)
    return pull
