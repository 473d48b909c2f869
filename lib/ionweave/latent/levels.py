"""A move along directions that leave `expected` as it is, where Gibbs steps would crawl."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Factors, Observations, Prior, State
from ionweave.latent.profiles import ProfilePrior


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
        np.maximum(stiffness, 0) / above.variance[:, None] + sum_ions(state, loading[:, None] ** 2) + 1e-12
    )
    pull = sum_ions(state, loading[:, None] * own) / sd
    pull -= (state.profile - above.centre) @ weighted.T / above.variance[:, None]
    shift = (pull @ axes + rng.standard_normal((proteins, len(sd))) * np.sqrt(precision)) / precision @ axes.T

    state.profile[:] += shift @ basis
    taken = loading[:, None] * (shift * sd)[state.protein]
    state.offset[:] -= taken[:, :batches]
    if factors:
        factors.loading[:] -= taken[:, batches:]


def sum_ions(state: State, columns: Floats) -> Floats:
    """Proteins × columns."""
    size = columns.shape[1]
    place: Integers = ((state.protein + 1)[:, None] * size + np.arange(size)).ravel()
    sums = np.bincount(place, columns.ravel(), (len(state.profile) + 1) * size)
    return sums.astype(float, copy=False).reshape(-1, size)[1:]


@njit(cache=True)
def apply_blocks(members: Integers, blocks: Floats, rows: Floats) -> Floats:
    """Each row times the transpose of a block diagonal matrix."""
    result = np.empty_like(rows)
    for k in range(len(rows)):
        for g in range(len(members)):
            for a in range(members.shape[1]):
                if members[g, a] >= 0:
                    total = 0.0
                    for b in range(members.shape[1]):
                        if members[g, b] >= 0:
                            total += blocks[g, a, b] * rows[k, members[g, b]]
                    result[k, members[g, a]] = total
    return result
