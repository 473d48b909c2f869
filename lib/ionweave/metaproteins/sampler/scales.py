"""A move that trades a profile's scale against its loadings, and leaves `expected` as it is."""

import numpy as np
from numpy.random import Generator

from ionweave.latent.levels import apply_blocks, sum_ions
from ionweave.latent.model import State
from ionweave.latent.profiles import ProfilePrior
from ionweave.metaproteins.sampler.structure import Structure


def update_scales(state: State, structure: Structure, above: ProfilePrior, rng: Generator) -> None:
    """A Metropolis step that multiplies a profile by a factor and divides its ions' loadings by it."""
    runs, mean, variance = state.profile.shape[1], structure.loading_mean, structure.loading_sd**2
    weighted = apply_blocks(above.members, above.precision, state.profile) / above.variance[:, None]
    square, cross = np.vecdot(weighted, state.profile), np.vecdot(weighted, above.centre)
    count, total, squares = sum_ions(state, np.vander(state.loading, 3, increasing=True)).T

    log_factor = rng.normal(0, 2 / np.sqrt(2 * runs + count * (2 + mean**2 / variance)))
    factor = np.exp(log_factor)
    log_ratio = (factor - 1) * cross - (factor**2 - 1) * square / 2 + (runs - count) * log_factor
    log_ratio += ((1 / factor - 1) * mean * total - (factor**-2 - 1) * squares / 2) / variance
    factor[~(log_ratio > -rng.standard_exponential(len(factor)))] = 1.0
    state.profile[:] *= factor[:, None]
    state.loading[:] /= np.append(factor, 1.0)[state.protein]
