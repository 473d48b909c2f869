"""One ion at a time, with every profile integrated out: its noise, its protein and its offsets.

Given the profiles these moves would hardly leave their place, because a protein with few ions has a profile
that fits those very ions. So each ion is judged against the *cavity*: the Gaussian belief about a profile
that its prior and its other ions give.
"""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Observations, Prior, State

VARIANCE_STEP = 1.6  # SD of the random walk on log noise variance: twice its prior SD
STRETCH = 20  # runs; the product of so many shares of precision cannot underflow


@njit(cache=True, error_model="numpy", inline="always")
def ion_sites(
    value: Floats, weight: Floats, variance: float, detected: Floats, detected_pull: Floats, sites: Floats
) -> float:
    """Fill `sites` with one ion's precision and pull per run, and return the log of their constant factor."""
    squares, count, inverse = 0.0, 0.0, 1 / variance
    for n in range(len(value)):  # with no branch, this loop is vectorised
        seen = value[n] == value[n]
        reading, precision = value[n] if seen else 0.0, seen * weight[n] * inverse
        sites[0, n], sites[1, n] = detected[n] + precision, detected_pull[n] + precision * reading
        squares += precision * reading**2
        count += seen
    return -0.5 * (squares + count * np.log(variance))


@njit(cache=True, error_model="numpy", inline="always")
def log_marginal(
    sites: Floats, loading: float, cavity: Floats, batch: Integers, offset_variance: float, offsets: Floats
) -> float:
    """Integrate an ion's sites over a profile and its offsets. Leaves the offsets' precision and pull."""
    for b in range(offsets.shape[1]):
        offsets[0, b], offsets[1, b] = 1 / offset_variance, 0.0
    total, product, start = 0.0, 1.0, 0
    while start < len(batch):  # by stretches of runs in one batch, which can be vectorised
        b, stop = batch[start], start + 1
        while stop < min(start + STRETCH, len(batch)) and batch[stop] == b:
            stop += 1
        offset_precision, offset_pull = 0.0, 0.0
        for n in range(np.uint64(start), np.uint64(stop)):
            precision, pull, held, held_pull = sites[0, n], sites[1, n], cavity[0, n], cavity[1, n]
            joint = held + loading**2 * precision
            inverse = 1 / (held * joint)
            kept = held**2 * inverse
            offset_precision += precision * kept
            offset_pull += pull * kept - loading * precision * held_pull * held * inverse
            total += ((held_pull + loading * pull) ** 2 * held - held_pull**2 * joint) * inverse
            product *= kept
        offsets[0, b] += offset_precision
        offsets[1, b] += offset_pull
        if product < 1e-100:  # one logarithm serves many runs
            total, product = total + np.log(product), 1.0
        start = stop
    total += np.log(product)
    for b in range(offsets.shape[1]):
        total += offsets[1, b] ** 2 / offsets[0, b] - np.log(offsets[0, b] * offset_variance)
    return total / 2


@njit(cache=True, error_model="numpy", inline="always")
def _add_ion(
    belief: Floats, sites: Floats, loading: float, offset: Floats, batch: Integers, sign: float
) -> None:
    for n in range(len(batch)):
        belief[0, n] += sign * loading**2 * sites[0, n]
        belief[1, n] += sign * loading * (sites[1, n] - sites[0, n] * offset[batch[n]])


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def update_ions(
    state: State, ions: Observations, prior: Prior, detected_pull: Floats, belief: Floats, rng: Generator
) -> None:
    """Redraw every ion, keeping `belief` (proteins + NOISE × [precision, pull] × runs) up to date."""
    value, batch, modelled = ions
    runs, batches = len(batch), state.offset.shape[1]
    weight, detected = np.empty((2, runs))
    sites, offsets = np.empty((2, 2, runs)), np.empty((2, 2, batches))  # two of each, to hold a rival
    tail_weight, cell_variance = state.tail_weight, prior.cell_variance
    for i in range(len(value)):
        for n in range(runs):
            weight[n] = tail_weight[i, n] / cell_variance[i, n]
            detected[n] = prior.detection_slope**2 * modelled[i, n]
        variance, protein, loading = state.noise_variance[i], state.protein[i], state.loading[i]
        constant = ion_sites(value[i], weight, variance, detected, detected_pull[i], sites[0])
        if protein != NOISE:
            _add_ion(belief[protein], sites[0], loading, state.offset[i], batch, -1.0)

        # A Gibbs step over every candidate at the present noise variance and at a rival one: an ion that
        # leaves or joins a protein needs another variance at once. The largest Gumbel-perturbed score wins.
        first, last = prior.first_candidate[i], prior.first_candidate[i + 1]
        listed = False  # from a protein that is not, the step could not be undone
        for candidate in range(first, last):
            listed |= prior.candidate_protein[candidate] == protein
        review = listed and rng.random() < prior.review_share[i]
        best, best_sites, best_offsets = -np.inf, 0, 0
        for rival in range(1 + review):
            if rival:
                variance *= np.exp(VARIANCE_STEP * rng.standard_normal())
                constant = ion_sites(value[i], weight, variance, detected, detected_pull[i], sites[1])
            constant -= prior.ion_df / 2 * (np.log(variance) + 1 / variance)  # the prior of its logarithm
            for candidate in range(first, last if review else first + 1):
                k = prior.candidate_protein[candidate] if review else protein
                score = log_marginal(
                    sites[rival], loading, belief[k], batch, prior.offset_variance, offsets[1 - best_offsets]
                )
                if review:
                    score += constant + prior.candidate_log_weight[candidate]
                    score -= np.log(rng.standard_exponential())
                if score > best:
                    best, best_sites, best_offsets = score, rival, 1 - best_offsets
                    state.protein[i], state.noise_variance[i] = k, variance

        for b in range(batches):
            precision, pull = offsets[best_offsets, 0, b], offsets[best_offsets, 1, b]
            state.offset[i, b] = (pull + rng.standard_normal() * np.sqrt(precision)) / precision
        protein = state.protein[i]
        if protein != NOISE:
            _add_ion(belief[protein], sites[best_sites], loading, state.offset[i], batch, 1.0)
