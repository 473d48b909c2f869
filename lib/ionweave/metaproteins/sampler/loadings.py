"""Each ion's protein, loading and offsets, drawn together given the profiles.

With its offsets integrated out, an ion's likelihood for a loading b on a profile is exp(b · pull − b² ·
precision/2). For every protein at once those two numbers are matrix products, taken in blocks of ions.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri_exp

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Observations, Prior, State
from ionweave.metaproteins.sampler.cells import Cells, Singles
from ionweave.metaproteins.sampler.structure import Structure

Edges = NDArray[np.uint64]  # where each batch starts. Loops over unsigned indices are vectorised.

PAIRS_AT_ONCE = 120_000  # so that a block's products stay in the processor's cache


def update_loadings(
    state: State,
    ions: Observations,
    prior: Prior,
    structure: Structure,
    log_share: Floats,
    cells: Cells,
    rng: Generator,
) -> None:
    """`prior`'s candidate weights must include the open part, and the runs must be sorted by batch."""
    edges = np.searchsorted(ions.batch, np.arange(state.offset.shape[1] + 1)).astype(np.uint64)
    profile = state.profile.astype(np.float32)
    offset_precision, offset_mean = integrate_offsets(state, cells, profile, edges, prior.offset_variance)
    if structure.membership != "overlapping":
        rows = np.flatnonzero(rng.random(len(state.protein)) < structure.open_share)
        _reassign(state, prior, structure, log_share, cells, edges, offset_precision, rows, rng)

    precision, pull, overlap = own_terms(state.protein, cells, profile, edges, offset_precision)
    precision += structure.loading_sd**-2
    pull += structure.loading_mean * structure.loading_sd**-2
    bound = pull / np.sqrt(precision)
    height = bound - ndtri_exp(log_ndtr(bound) - rng.standard_exponential(len(bound)))
    state.loading[:] = np.maximum(height / np.sqrt(precision), 1e-9)

    step = rng.standard_normal(overlap.shape) / np.sqrt(offset_precision)
    step -= state.loading[:, None] * overlap / offset_precision
    state.offset[:] = offset_mean + step
    _restore_gradient(state, cells, profile, edges, step)


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def integrate_offsets(
    state: State, cells: Cells, profile: Singles, edges: Edges, offset_variance: float
) -> tuple[Floats, Floats]:
    """The offsets' precisions and means with no protein. The gradient is moved to that point."""
    (precision, gradient), offset = cells, state.offset
    total, mean = np.empty(offset.shape), np.empty(offset.shape)
    for i in range(len(offset)):
        k, loading = max(state.protein[i], 0), np.float32(state.loading[i] * (state.protein[i] != NOISE))
        for b in range(offset.shape[1]):
            weight = pull = np.float32(0.0)
            for n in range(edges[b], edges[b + 1]):
                weight += precision[i, n]
                pull += gradient[i, n] + precision[i, n] * loading * profile[k, n]
            total[i, b] = weight + 1 / offset_variance
            step = np.float32((pull - offset[i, b] / offset_variance) / total[i, b])
            mean[i, b] = offset[i, b] + step
            for n in range(edges[b], edges[b + 1]):
                gradient[i, n] += precision[i, n] * (loading * profile[k, n] - step)
    return total, mean


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def own_terms(
    protein: Integers, cells: Cells, profile: Singles, edges: Edges, offset_precision: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each ion's precision and pull on its own protein, and the weighted sum of that profile per batch."""
    weight, gradient = cells
    precision, pull, overlap = np.zeros(len(protein)), np.zeros(len(protein)), np.zeros_like(offset_precision)
    for i in range(len(protein)):
        k = max(protein[i], 0)
        for b in range(overlap.shape[1] * (protein[i] != NOISE)):
            total = square = cross = np.float32(0.0)
            for n in range(edges[b], edges[b + 1]):
                total += weight[i, n] * profile[k, n]
                square += weight[i, n] * profile[k, n] * profile[k, n]
                cross += gradient[i, n] * profile[k, n]
            overlap[i, b] = total
            precision[i] += max(square - overlap[i, b] ** 2 / offset_precision[i, b], 0.0)
            pull[i] += cross
    return precision, pull, overlap


@njit(cache=True, fastmath={"contract"})
def _restore_gradient(state: State, cells: Cells, profile: Singles, edges: Edges, step: Floats) -> None:
    precision, gradient = cells
    for i in range(len(step)):
        k, loading = max(state.protein[i], 0), np.float32(state.loading[i] * (state.protein[i] != NOISE))
        for b in range(step.shape[1]):
            shift = np.float32(step[i, b])
            for n in range(edges[b], edges[b + 1]):
                gradient[i, n] -= precision[i, n] * (loading * profile[k, n] + shift)


def _reassign(
    state: State,
    prior: Prior,
    structure: Structure,
    log_share: Floats,
    cells: Cells,
    edges: Edges,
    offset_precision: Floats,
    rows: Integers,
    rng: Generator,
) -> None:
    """A Gibbs step over all proteins, with the loading integrated out too, for the ions at `rows`."""
    profile = np.ascontiguousarray(state.profile.T, np.float32)
    squared = profile**2
    mean, sd = structure.loading_mean, structure.loading_sd
    # Against a protein, noise lacks the normalising factor of the loading's prior.
    noise_score = float((mean / sd) ** 2 / 2 + np.log(sd) + log_ndtr(mean / sd))
    with np.errstate(divide="ignore"):
        log_open, shares = np.log(structure.open_weight), log_share.astype(np.float32)
    step = max(PAIRS_AT_ONCE // len(shares), 16)
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        weight = cells.precision[some]
        precision, pull = weight @ squared, cells.gradient[some] @ profile
        for b, (first, last) in enumerate(pairwise(edges)):
            _allow_for_offset(
                precision, weight[:, first:last] @ profile[first:last], offset_precision[some, b]
            )
        mass, noise = log_envelope(precision, pull, prior, some, log_open, shares, mean, sd, noise_score)
        _draw_proteins(state.protein, some, np.exp(mass, out=mass), noise, precision, pull, rng)


@njit(cache=True, error_model="numpy")
def _allow_for_offset(precision: Singles, overlap: Singles, offset_precision: Floats) -> None:
    for i in range(len(precision)):
        variance = np.float32(1 / offset_precision[i])
        for k in range(precision.shape[1]):
            precision[i, k] -= variance * overlap[i, k] * overlap[i, k]


@njit(cache=True, error_model="numpy", fastmath=True)
def log_envelope(
    precision: Singles,
    pull: Singles,
    prior: Prior,
    rows: Integers,
    log_open: Floats,
    log_share: Singles,
    mean: float,
    sd: float,
    noise_score: float,
) -> tuple[Singles, Floats]:
    """Log weights of the proteins, and the weight of noise, both less their largest.

    `precision` becomes the loading's posterior SD, and `pull` its mean over that SD, x. A protein's exact
    weight is prior · SD · exp(x²/2) · Φ(x). Here the SD is left out, and so is what remains to be accepted.
    """
    mass, noise, zero = np.empty_like(pull), np.empty(len(rows)), np.float32(0.0)
    prior_precision, prior_pull = np.float32(1 / sd**2), np.float32(mean / sd**2)
    for j, i in enumerate(rows):
        spread, x, score, openness = precision[j], pull[j], mass[j], np.float32(max(log_open[i], -1e30))
        for k in range(len(x)):
            spread[k] = np.float32(1.0) / np.sqrt(max(spread[k], zero) + prior_precision)
            x[k] = (x[k] + prior_pull) * spread[k]
            score[k] = np.float32(0.5) * max(x[k], zero) ** 2 + log_share[k] + openness
        stray = -1e30
        for candidate in range(prior.first_candidate[i], prior.first_candidate[i + 1]):
            k, log_weight = (
                prior.candidate_protein[candidate],
                max(prior.candidate_log_weight[candidate], -1e30),
            )
            if k == NOISE:
                stray = log_weight + noise_score
            else:
                score[k] = 0.5 * max(x[k], zero) ** 2 + log_weight
        highest = np.float32(stray)
        for k in range(len(x)):
            highest = max(highest, score[k])
        for k in range(len(x)):
            score[k] = max(score[k] - highest, np.float32(-60.0))  # exp is slow where it underflows
        noise[j] = np.exp(stray - highest)
    return mass, noise


@njit(cache=True, error_model="numpy")
def acceptance(x: float) -> float:
    """exp(x²/2) · Φ(x) over its bound exp(max(x, 0)²/2)."""
    if x < -25:  # erfc underflows; this is its expansion
        return (1 - 1 / x**2 + 3 / x**4) / (-x * math.sqrt(2 * math.pi))
    return math.erfc(-x / math.sqrt(2)) / 2 * math.exp(min(x, 0.0) ** 2 / 2)


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _draw_proteins(
    protein: Integers,
    rows: Integers,
    mass: Singles,
    noise: Floats,
    spread: Singles,
    x: Singles,
    rng: Generator,
) -> None:
    """Rejection sampling from the envelope, which is exact and needs Φ for only a pick or two."""
    for j, i in enumerate(rows):
        total = 0.0
        for k in range(mass.shape[1]):
            mass[j, k] *= spread[j, k]
            total += mass[j, k]
        if not total + noise[j] < np.inf:
            raise FloatingPointError("an ion's weights are not finite")
        while True:
            left, k = (total + noise[j]) * rng.random() - noise[j], NOISE
            while left >= 0 and k + 1 < mass.shape[1]:
                k += 1
                left -= mass[j, k]
            if k == NOISE or (left < 0 and rng.random() < acceptance(x[j, k])):
                protein[i] = k
                break
