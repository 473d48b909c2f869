"""Measurement noise: Student-t as a scale mixture of normals, with a variance per ion."""

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import Observations, Prior, State


@njit(cache=True, inline="always")
def chi_square(df: int, rng: Generator) -> float:
    """For a few degrees of freedom this is three times as fast as a gamma draw."""
    total = rng.standard_normal() ** 2 if df % 2 else 0.0
    for _ in range(df // 2):
        total += 2 * rng.standard_exponential()
    return total


@njit(cache=True, error_model="numpy")
def update_tail_weights(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each observed cell's weight; an outlier gets a small one."""
    value, expected, cell_variance = ions.value, state.expected, prior.cell_variance
    for i in range(value.shape[0]):
        for n in range(value.shape[1]):
            if not np.isnan(value[i, n]):
                square = (value[i, n] - expected[i, n]) ** 2 / (state.noise_variance[i] * cell_variance[i, n])
                state.tail_weight[i, n] = chi_square(prior.tail_df + 1, rng) / (prior.tail_df + square)


@njit(cache=True, error_model="numpy", fastmath={"reassoc"})
def update_noise_variances(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each ion's variance from its inverse gamma conditional."""
    value, expected, cell_variance = ions.value, state.expected, prior.cell_variance
    for i in range(value.shape[0]):
        df = squares = prior.ion_df
        weight = state.tail_weight[i]
        for n in range(value.shape[1]):  # with no branch, this loop is vectorised
            square = weight[n] * (value[i, n] - expected[i, n]) ** 2 / cell_variance[i, n]
            df += 1.0 if square == square else 0.0
            squares += square if square == square else 0.0
        state.noise_variance[i] = squares / (2 * rng.standard_gamma(df / 2))
