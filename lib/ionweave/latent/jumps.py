"""Metropolis jumps of single profile cells, with the tail weights and latent detections integrated out.

Those latent variables pin a profile to where it is. That matters in two kinds of cell: where no ion was seen,
and where a few ions disagree, so that the Student-t likelihood has a mode at each.
"""

import math

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import Observations, Prior, State

MOST_DISAGREEING = 4  # more ions than this leave one mode


@njit(cache=True, error_model="numpy")
def log_probit(x: float) -> float:
    """The log of the normal distribution function."""
    if x < -30:  # erfc underflows; this is its expansion
        return -x * x / 2 - math.log(-x * math.sqrt(2 * math.pi)) - 1 / (x * x)
    return math.log(math.erfc(-x / math.sqrt(2)) / 2)


@njit(cache=True, error_model="numpy")
def cell_log_ratio(
    residual: float, variance: float, df: int, curve: float, slope: float, step: float
) -> float:
    """How one cell's log likelihood changes when its expected value rises by `step`. NaN marks it missing."""
    if np.isnan(residual):
        return log_probit(-curve - slope * step) - log_probit(-curve)
    ratio = (df * variance + (residual - step) ** 2) / (df * variance + residual**2)
    return log_probit(curve + slope * step) - log_probit(curve) - (df + 1) / 2 * math.log(ratio)


@njit(cache=True, error_model="numpy")
def jump_profiles(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """The size of a step never depends on the profile, so every proposal is symmetric."""
    value, batch, modelled = ions
    expected, profile, noise_variance = state.expected, state.profile, state.noise_variance
    protein_of = state.protein
    members = np.argsort(protein_of, kind="mergesort")
    first = np.searchsorted(protein_of[members], np.arange(len(profile) + 1))
    seen = np.empty(MOST_DISAGREEING + 1, dtype=np.int64)
    for k in range(len(profile)):
        for n in range(len(batch)):
            count = 0
            for j in range(first[k], first[k + 1]):
                if not np.isnan(value[members[j], n]):
                    seen[count] = members[j]
                    count += 1
                    if count > MOST_DISAGREEING:
                        break
            if count == 0:
                step = 1.5 * np.sqrt(state.profile_variance[k]) * rng.standard_normal()
            elif 2 <= count <= MOST_DISAGREEING:
                one, other = seen[int(count * rng.random())], seen[int(count * rng.random())]
                step = (value[one, n] - expected[one, n]) - (value[other, n] - expected[other, n])
                spread = noise_variance[one] * prior.cell_variance[one, n]
                spread += noise_variance[other] * prior.cell_variance[other, n]
                if step**2 < 4 * spread:  # near enough for the Gibbs steps
                    continue
            else:
                continue

            log_ratio = -step * (profile[k, n] + step / 2) / state.profile_variance[k]
            for j in range(first[k], first[k + 1]):
                i = members[j]
                if modelled[i, n]:
                    curve = prior.ion_detection[i] + prior.run_detection[n] + state.detectability[i, batch[n]]
                    log_ratio += cell_log_ratio(
                        value[i, n] - expected[i, n],
                        noise_variance[i] * prior.cell_variance[i, n],
                        prior.tail_df,
                        curve + prior.detection_slope * expected[i, n],
                        prior.detection_slope,
                        step,
                    )
            if log_ratio > -rng.standard_exponential():
                profile[k, n] += step
                for j in range(first[k], first[k + 1]):
                    expected[members[j], n] += step
