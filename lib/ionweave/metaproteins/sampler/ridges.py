"""Moves along directions that leave `expected` as it is, where Gibbs steps would crawl."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.model import NOISE, Observations, Prior, State
from ionweave.metaproteins.sampler.covariance import apply_blocks
from ionweave.metaproteins.sampler.profile_prior import ProfilePrior
from ionweave.metaproteins.sampler.structure import Factors, Structure


def update_levels(
    state: State,
    ions: Observations,
    prior: Prior,
    above: ProfilePrior,
    factors: Factors | None,
    rng: Generator,
) -> None:
    """Add batch levels and factor scores to a profile, and take as much from its ions' own terms."""
    basis, batches = indicators(ions.batch).T, state.offset.shape[1]
    own, sd = state.offset, np.full(batches, np.sqrt(prior.offset_variance))
    if factors:
        basis, own = np.vstack([basis, factors.score]), np.hstack([own, factors.loading])
        sd = np.append(sd, factors.precision**-0.5)
    basis = np.ascontiguousarray(basis * sd[:, None])
    weighted = apply_blocks(above.members, above.precision, basis)
    loading, proteins = np.where(state.protein == NOISE, 0.0, state.loading), len(state.profile)

    # In these axes every protein's conditional has a diagonal precision.
    stiffness, axes = np.linalg.eigh(weighted @ basis.T)
    precision = (
        np.maximum(stiffness, 0) / above.variance[:, None] + _sum_ions(state, loading[:, None] ** 2) + 1e-12
    )
    pull = _sum_ions(state, loading[:, None] * own) / sd
    pull -= (state.profile - above.centre) @ weighted.T / above.variance[:, None]
    shift = (pull @ axes + rng.standard_normal((proteins, len(sd))) * np.sqrt(precision)) / precision @ axes.T

    state.profile[:] += shift @ basis
    taken = loading[:, None] * (shift * sd)[state.protein]
    state.offset[:] -= taken[:, :batches]
    if factors:
        factors.loading[:] -= taken[:, batches:]


def update_scales(state: State, structure: Structure, above: ProfilePrior, rng: Generator) -> None:
    """A Metropolis step that multiplies a profile by a factor and divides its ions' loadings by it."""
    runs, mean, variance = state.profile.shape[1], structure.loading_mean, structure.loading_sd**2
    weighted = apply_blocks(above.members, above.precision, state.profile) / above.variance[:, None]
    square, cross = np.vecdot(weighted, state.profile), np.vecdot(weighted, above.centre)
    count, total, squares = _sum_ions(state, np.vander(state.loading, 3, increasing=True)).T

    log_factor = rng.normal(0, 2 / np.sqrt(2 * runs + count * (2 + mean**2 / variance)))
    factor = np.exp(log_factor)
    log_ratio = (factor - 1) * cross - (factor**2 - 1) * square / 2 + (runs - count) * log_factor
    log_ratio += ((1 / factor - 1) * mean * total - (factor**-2 - 1) * squares / 2) / variance
    factor[~(log_ratio > -rng.standard_exponential(len(factor)))] = 1.0
    state.profile[:] *= factor[:, None]
    state.loading[:] /= np.append(factor, 1.0)[state.protein]


def _sum_ions(state: State, columns: Floats) -> Floats:
    """Proteins × columns."""
    size = columns.shape[1]
    place: Integers = ((state.protein + 1)[:, None] * size + np.arange(size)).ravel()
    sums = np.bincount(place, columns.ravel(), (len(state.profile) + 1) * size)
    return sums.astype(float, copy=False).reshape(-1, size)[1:]
