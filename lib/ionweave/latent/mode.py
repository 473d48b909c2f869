"""The latent protein model near its mode, for given membership: a quick fit with no random numbers.

    value[i, n] = offset[i, b] + loading[i] · profile[protein[i], n] + Student-t noise

Missing cells are left out.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.block import ION_DF, PROFILE_SDS, TAIL_DF
from ionweave.latent.model import NOISE, Observations

ROUNDS = 10
LEAST_LOADING = 0.05
TINY = 1e-9


class Mode(NamedTuple):
    value: Floats  # ions × runs, less the offsets; 0 where missing
    weight: Floats  # ions × runs: a cell's precision, but for its ion's `noise_variance`
    residual: Floats
    noise_variance: Floats
    loading: Floats  # with a mean of 1 in each protein
    profile: Floats  # proteins × runs, and a last row of zeros for NOISE
    precision: Floats  # of each profile value, from the ions alone


def fit_mode(
    ions: Observations, cell_variance: Floats, protein: Integers, count: int, loading_sd: float
) -> Mode:
    """`protein` is one of `count`, or NOISE."""
    in_batch, placed = indicators(ions.batch), np.flatnonzero(protein != NOISE)
    add_up = csr_array((np.ones(len(placed)), (protein[placed], placed)), (count + 1, len(protein)))
    seen, members = np.isfinite(ions.value), add_up.sum(axis=1)[:, None]
    observed, plain = np.nan_to_num(ions.value), seen / cell_variance
    df = seen.sum(axis=1) - np.count_nonzero(seen @ in_batch, axis=1)
    weight, noise, loading = plain, np.ones((len(protein), 1)), np.ones((len(protein), 1))
    profile = np.zeros((count + 1, len(ions.batch)))
    for _ in range(ROUNDS):
        say, fitted = weight / noise, loading * profile[protein]
        value = fitted + centred(observed - fitted, say, in_batch)
        precision = add_up @ (say * loading**2)
        variance = 1 / (precision + PROFILE_SDS[0] ** -2)
        profile, variance[NOISE] = variance * (add_up @ (say * loading * value)), 0
        followed = centred(profile[protein], say, in_batch)
        pull, firmness = (np.vecdot(say * followed, each) + loading_sd**-2 for each in (value, followed))
        loading = np.maximum(pull / firmness, LEAST_LOADING)[:, None]
        size = np.where(members > 0, add_up @ loading / np.maximum(members, 1), 1)
        loading, profile, precision = loading / size[protein], profile * size, precision / size**2
        residual = seen * centred(value - loading * profile[protein], say, in_batch)
        square = plain * (residual**2 + loading**2 * variance[protein])
        tail = (TAIL_DF + 1) / (TAIL_DF + square / noise)
        weight, noise = plain * tail, ((ION_DF + np.vecdot(tail, square)) / (ION_DF + df))[:, None]
    return Mode(value * seen, weight, residual, noise[:, 0], loading[:, 0], profile, precision)


def centred(values: Floats, weight: Floats, in_batch: Floats) -> Floats:
    """Anything × runs, less each row's weighted mean in every batch."""
    if in_batch.shape[1] == 1:  # the matrix products would take three times as long
        return values - (np.vecdot(weight, values) / (weight.sum(axis=-1) + 1e-12))[..., None]
    return values - ((weight * values) @ in_batch / (weight @ in_batch + 1e-12)) @ in_batch.T


def leading_directions(mode: Mode, count: int) -> Floats:
    """Of the residuals: factors × runs, each of variance 1."""
    scaled = mode.residual * np.sqrt(mode.weight / mode.noise_variance[:, None])
    return np.sqrt(scaled.shape[1]) * np.linalg.eigh(scaled.T @ scaled)[1].T[::-1][:count]
