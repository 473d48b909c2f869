"""Beliefs about the profiles, for the moves that integrate them out.

A *belief* holds a Gaussian per protein and run as exp(pull · w − precision · w²/2), in an array of
proteins × [precision, pull] × runs. Its last row, which the index NOISE reaches, is the prior of a stray ion.
"""

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import NOISE, Observations, Prior, State
from ionweave.latent.profile_prior import ProfilePrior
from ionweave.study.arrays import Floats, Integers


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
    for j, i in enumerate(rows):
        loading = state.loading[i]
        for n in range(len(batch)):
            precision, pull = prior.detection_slope**2 * modelled[i, n], detected_pull[i, n]
            if not np.isnan(value[i, n]):
                measured = state.tail_weight[i, n] / (state.noise_variance[i] * prior.cell_variance[i, n])
                precision += measured
                pull += measured * value[i, n]
            belief[into[j], 0, n] += loading**2 * precision
            belief[into[j], 1, n] += loading * (pull - precision * state.offset[i, batch[n]])


def add_ions(belief: Floats, state: State, ions: Observations, prior: Prior, detected_pull: Floats) -> None:
    """Multiply each protein's belief by the likelihood of its ions."""
    protein = state.protein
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
    protein = state.protein
    strays = np.flatnonzero(protein == NOISE)
    stray_belief = np.repeat(belief[NOISE:], len(strays), axis=0)
    _ion_likelihood(state, ions, prior, detected_pull, strays, np.arange(len(strays)), stray_belief)
    state.profile[:] = _draw(belief[:NOISE], rng)
    np.take(state.profile, protein, axis=0, out=state.expected, mode="wrap")
    state.expected[strays] = _draw(stray_belief, rng)
    state.expected[:] *= state.loading[:, None]
    state.expected[:] += state.offset.take(ions.batch, axis=1)


def _draw(belief: Floats, rng: Generator) -> Floats:
    precision, pull = belief[:, 0], belief[:, 1]
    return (pull + rng.standard_normal(pull.shape) * np.sqrt(precision)) / precision
