"""Metropolis jumps of single profile cells, with the tail weights and latent detections integrated out.

Those latent variables pin a profile to where it is. That matters in two kinds of cell: where no ion was seen,
and where a few ions disagree, so that the Student-t likelihood has a mode at each.
"""

import math

import numpy as np
from numpy.random import Generator

from ionweave.kernels import njit
from ionweave.latent.model import Observations, Prior, State
from ionweave.mcmc.tabulated import log_probit

MOST_DISAGREEING = 4  # more ions than this leave one mode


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
    protein_of, cell_variance, detectability = state.protein, prior.cell_variance, state.detectability
    ion_detection, run_detection = prior.ion_detection, prior.run_detection
    members = np.argsort(protein_of, kind="mergesort")
    first = np.searchsorted(protein_of[members], np.arange(len(profile) + 1))
    counts, seen = np.empty(len(batch), np.int64), np.empty(MOST_DISAGREEING + 1, np.int64)
    for k, profile_variance in enumerate(state.profile_variance):
        counts[:] = 0
        for j in range(first[k], first[k + 1]):
            i = members[j]
            for n in range(len(batch)):
                counts[n] += value[i, n] == value[i, n]
        for n, count in enumerate(counts):
            if count == 0:
                step = 1.5 * np.sqrt(profile_variance) * rng.standard_normal()
            elif 2 <= count <= MOST_DISAGREEING:
                found = 0
                for j in range(first[k], first[k + 1]):
                    seen[found] = members[j]
                    found += value[members[j], n] == value[members[j], n]
                pair = count * rng.random()  # its whole part picks one ion, and the rest the other
                one, other = seen[int(pair)], seen[int(count * (pair - int(pair)))]
                step = (value[one, n] - expected[one, n]) - (value[other, n] - expected[other, n])
                spread = noise_variance[one] * cell_variance[one, n]
                spread += noise_variance[other] * cell_variance[other, n]
                if step**2 < 4 * spread:  # near enough for the Gibbs steps
                    continue
            else:
                continue

            log_ratio = -step * (profile[k, n] + step / 2) / profile_variance
            for j in range(first[k], first[k + 1]):
                i = members[j]
                if modelled[i, n]:
                    curve = ion_detection[i] + run_detection[n] + detectability[i, batch[n]]
                    log_ratio += cell_log_ratio(
                        value[i, n] - expected[i, n],
                        noise_variance[i] * cell_variance[i, n],
                        prior.tail_df,
                        curve + prior.detection_slope * expected[i, n],
                        prior.detection_slope,
                        step,
                    )
            if log_ratio > -rng.standard_exponential():
                profile[k, n] += step
                for j in range(first[k], first[k + 1]):
                    expected[members[j], n] += step
