"""Beliefs about the profiles, for the moves that integrate them out.

A *belief* holds a Gaussian per protein and run as exp(pull · w − precision · w²/2), in an array of
proteins × [precision, pull] × runs. Its last row, which the index NOISE reaches, is the prior of a stray ion.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Observations, Prior, State


class ProfilePrior(NamedTuple):
    """Independently, profile[k] ~ Normal(centre[k], variance[k] · Φ)."""

    centre: Floats
    variance: Floats
    members: Integers
    precision: Floats  # the blocks of Φ⁻¹


def independent_prior(state: State) -> ProfilePrior:
    runs = state.profile.shape[1]
    return ProfilePrior(
        np.zeros_like(state.profile), state.profile_variance, np.arange(runs)[:, None], np.ones((runs, 1, 1))
    )


def prior_belief(above: ProfilePrior, prior: Prior) -> Floats:
    """The belief before any ion is seen."""
    belief = np.zeros((len(above.centre) + 1, 2, above.centre.shape[1]))
    belief[:NOISE, 0] = above.precision[:, 0, 0] / above.variance[:, None]
    belief[:NOISE, 1] = belief[:NOISE, 0] * above.centre
    belief[NOISE, 0] = 1 / prior.stray_variance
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
    tail_weight, cell_variance, offset = state.tail_weight, prior.cell_variance, state.offset
    offset_by_run = np.empty(len(batch))
    for j, i in enumerate(rows):
        k, loading, variance = into[j], state.loading[i], state.noise_variance[i]
        for n in range(len(batch)):
            offset_by_run[n] = offset[i, batch[n]]
        for n in range(len(batch)):  # with no branch, this loop is vectorised
            seen = value[i, n] == value[i, n]
            measured = seen * tail_weight[i, n] / (variance * cell_variance[i, n])
            precision = prior.detection_slope**2 * modelled[i, n] + measured
            pull = detected_pull[i, n] + measured * (value[i, n] if seen else 0.0)
            belief[k, 0, n] += loading**2 * precision
            belief[k, 1, n] += loading * (pull - precision * offset_by_run[n])


def add_ions(belief: Floats, state: State, ions: Observations, prior: Prior, detected_pull: Floats) -> None:
    """Multiply each protein's belief by the likelihood of its ions."""
    protein = state.protein
    members = np.flatnonzero(protein != NOISE)
    _ion_likelihood(state, ions, prior, detected_pull, members, protein[members], belief)


@njit(cache=True, error_model="numpy")
def update_profile_variances(state: State, prior: Prior, belief: Floats, rng: Generator) -> None:
    """Draw each protein's prior variance with its profile integrated out, and put it into the belief."""
    chosen = state.profile_variance
    for k in range(len(chosen)):
        before, best = 1 / chosen[k], -np.inf
        for j, variance in enumerate(prior.profile_variances):
            total, product = 0.0, 1.0
            for n in range(belief.shape[2]):
                ratio = 1 + variance * (belief[k, 0, n] - before)
                total += variance * belief[k, 1, n] ** 2 / ratio
                product *= ratio
                if product > 1e200:  # one logarithm serves many runs
                    total, product = total - np.log(product), 1.0
            score = (
                prior.profile_log_weights[j]
                + total / 2
                - np.log(np.sqrt(product) * rng.standard_exponential())
            )
            if score > best:
                best, chosen[k] = score, variance
        for n in range(belief.shape[2]):
            belief[k, 0, n] += 1 / chosen[k] - before


def update_profiles(
    state: State, ions: Observations, prior: Prior, detected_pull: Floats, belief: Floats, rng: Generator
) -> None:
    """Draw every profile, those of stray ions too, and with them each cell's expected intensity."""
    protein = state.protein
    strays = np.flatnonzero(protein == NOISE)
    stray_belief = np.repeat(belief[NOISE:], len(strays), axis=0)
    _ion_likelihood(state, ions, prior, detected_pull, strays, np.arange(len(strays)), stray_belief)
    state.profile[:] = _draw(belief[:NOISE], rng)
    _fill_expected(state, ions.batch, _draw(stray_belief, rng))


@njit(cache=True)
def _fill_expected(state: State, batch: Integers, stray_profile: Floats) -> None:
    expected, offset, strays = state.expected, state.offset, 0
    for i, k in enumerate(state.protein):
        profile, loading = stray_profile[strays] if k == NOISE else state.profile[k], state.loading[i]
        strays += k == NOISE
        for n in range(len(batch)):
            expected[i, n] = loading * profile[n] + offset[i, batch[n]]


def _draw(belief: Floats, rng: Generator) -> Floats:
    precision, pull = belief[:, 0], belief[:, 1]
    return (pull + rng.standard_normal(pull.shape) * np.sqrt(precision)) / precision
