"""Protein profiles and their prior.

A *belief* holds a Gaussian per protein and run as exp(pull · w − precision · w²/2), in an array of
proteins × [precision, pull] × runs. Its last row, which the index NOISE reaches, is the prior of a stray ion.
"""

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import NOISE, Floats, Integers, Observations, Prior, State


def prior_belief(state: State, prior: Prior) -> Floats:
    """The belief before any ion is seen: independent runs around zero."""
    belief = np.zeros((len(state.profile) + 1, 2, state.profile.shape[1]))
    belief[:, 0] = 1 / np.append(state.profile_variance, prior.stray_variance)[:, None]
    return belief


@njit(cache=True, error_model="numpy")
def _ion_likelihood(
    state: State,
    ions: Observations,
    prior: Prior,
    detected_pull: Floats,
    rows: Integers,
    into: Integers,
    belief: Floats,
) -> None:
    """Multiply the beliefs at `into` by the likelihood that the ions at `rows` give to their profile."""
    value, batch, modelled = ions
    for j, i in enumerate(rows):
        for n in range(len(batch)):
            precision, pull = prior.detection_slope**2 * modelled[i, n], detected_pull[i, n]
            if not np.isnan(value[i, n]):
                measured = state.tail_weight[i, n] / (state.noise_variance[i] * prior.cell_variance[i, n])
                precision += measured
                pull += measured * value[i, n]
            belief[into[j], 0, n] += precision
            belief[into[j], 1, n] += pull - precision * state.offset[i, batch[n]]


def add_ions(belief: Floats, state: State, ions: Observations, prior: Prior, detected_pull: Floats) -> None:
    """Multiply each protein's belief by the likelihood of its ions."""
    protein = prior.candidate_protein[state.choice]
    members = np.flatnonzero(protein != NOISE)
    _ion_likelihood(state, ions, prior, detected_pull, members, protein[members], belief)


def update_profile_variances(state: State, prior: Prior, belief: Floats, rng: Generator) -> None:
    """Draw each protein's prior variance with its profile integrated out, and put it into the belief."""
    precision, pull = belief[:NOISE, 0], belief[:NOISE, 1]
    precision -= 1 / state.profile_variance[:, None]
    scores = rng.gumbel(prior.profile_log_weights, size=(len(pull), len(prior.profile_variances)))
    for j, variance in enumerate(prior.profile_variances):
        ratio = 1 + variance * precision
        scores[:, j] += (variance * pull**2 / ratio - np.log(ratio)).sum(axis=1) / 2
    state.profile_variance[:] = prior.profile_variances[scores.argmax(axis=1)]
    precision += 1 / state.profile_variance[:, None]


def update_profiles(
    state: State, ions: Observations, prior: Prior, detected_pull: Floats, belief: Floats, rng: Generator
) -> None:
    """Draw every profile, those of stray ions too, and with them each cell's expected intensity."""
    protein = prior.candidate_protein[state.choice]
    strays = np.flatnonzero(protein == NOISE)
    stray_belief = np.repeat(belief[NOISE:], len(strays), axis=0)
    _ion_likelihood(state, ions, prior, detected_pull, strays, np.arange(len(strays)), stray_belief)
    state.profile[:] = _draw(belief[:NOISE], rng)
    np.take(state.profile, protein, axis=0, out=state.expected, mode="wrap")
    state.expected[strays] = _draw(stray_belief, rng)
    state.expected[:] += state.offset.take(ions.batch, axis=1)


def _draw(belief: Floats, rng: Generator) -> Floats:
    precision, pull = belief[:, 0], belief[:, 1]
    return (pull + rng.standard_normal(pull.shape) * np.sqrt(precision)) / precision


@njit(cache=True, error_model="numpy")
def update_levels(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Raise a profile within a batch and lower its ions' offsets by as much. Only the priors feel this."""
    proteins, batches = len(state.profile), state.offset.shape[1]
    precision, pull = np.zeros((proteins, batches)), np.zeros((proteins, batches))
    protein_of = prior.candidate_protein[state.choice]
    for i, k in enumerate(protein_of):
        if k != NOISE:
            for b in range(batches):
                precision[k, b] += 1 / prior.offset_variance
                pull[k, b] += state.offset[i, b] / prior.offset_variance
    shift = np.empty((proteins, batches))
    for k in range(proteins):
        for n, b in enumerate(ions.batch):
            precision[k, b] += 1 / state.profile_variance[k]
            pull[k, b] -= state.profile[k, n] / state.profile_variance[k]
        for b in range(batches):
            shift[k, b] = (pull[k, b] + rng.standard_normal() * np.sqrt(precision[k, b])) / precision[k, b]
        for n, b in enumerate(ions.batch):
            state.profile[k, n] += shift[k, b]
    for i, k in enumerate(protein_of):
        if k != NOISE:
            for b in range(batches):
                state.offset[i, b] -= shift[k, b]
