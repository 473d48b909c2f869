"""One sweep of the latent protein sampler, for every variant of the model."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.latent.detection import detection_pull, update_detection
from ionweave.latent.membership import update_ions
from ionweave.latent.model import Observations, Prior, State
from ionweave.latent.noise import update_noise_variances, update_tail_weights
from ionweave.latent.profiles import add_ions, prior_belief, update_profile_variances, update_profiles
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.metaproteins.sampler.cells import Cells, gaussian_cells, profile_likelihood, rebuild_expected
from ionweave.metaproteins.sampler.factors import update_factors
from ionweave.metaproteins.sampler.loadings import update_loadings
from ionweave.metaproteins.sampler.overlaps import update_overlapping_profiles, update_overlaps
from ionweave.metaproteins.sampler.profile_prior import (
    ProfilePrior,
    blurs_leaves,
    draw_gaussian,
    independent_prior,
    update_profile_prior,
    update_tree_and_profiles,
)
from ionweave.metaproteins.sampler.ridges import update_levels, update_scales
from ionweave.metaproteins.sampler.shares import update_shares, with_open_weights
from ionweave.metaproteins.sampler.sphere import draw_on_sphere
from ionweave.metaproteins.sampler.structure import Parts, Structure
from ionweave.quantify.jumps import jump_profiles


class Extension(NamedTuple):
    """What the model has beyond annotated ions with loadings of 1 and independent profiles."""

    structure: Structure
    parts: Parts
    ranks: Ranks = ALONE


def sweep(
    state: State, ions: Observations, prior: Prior, rng: Generator, more: Extension | None = None
) -> None:
    """Update every block once, in place."""
    if not more:
        jump_profiles(state, ions, prior, rng)  # must be followed by the latent variables that it ignores
    if prior.tail_df:
        update_tail_weights(state, ions, prior, rng)
    update_noise_variances(state, ions, prior, rng)
    if prior.detection_slope:
        update_detection(state, ions, prior, rng)

    if not more:
        above = independent_prior(state)
        _update_collapsed(state, ions, prior, above, None, rng)
        update_levels(state, ions, prior, above, None, rng)
        return

    structure, parts, ranks = more
    above = update_profile_prior(state, structure, parts, ranks, rng)
    if structure.membership == "open":
        update_shares(state, prior, structure, parts.shares, rng)
        prior = with_open_weights(prior, structure, parts.shares)
    if structure.collapse:
        _update_collapsed(state, ions, prior, above, parts.factors.loading @ parts.factors.score, rng)

    cells = gaussian_cells(state, ions, prior)
    update_factors(parts.factors, cells, structure, rng)
    update_loadings(state, ions, prior, structure, parts.shares.log_share, cells, rng)
    if parts.overlaps:
        update_overlaps(state, prior, structure, parts.overlaps, cells, rng)
    if blurs_leaves(structure, parts):
        above = update_tree_and_profiles(state, structure, parts, *profile_likelihood(state, cells), rng)
    else:
        _update_profiles_given_cells(state, more, above, cells, rng)
    if structure.profiles != "sphere" and not parts.overlaps:
        update_levels(state, ions, prior, above, parts.factors, rng)
        update_scales(state, structure, above, rng)
    rebuild_expected(state, ions, parts)


def _update_collapsed(
    state: State,
    ions: Observations,
    prior: Prior,
    above: ProfilePrior,
    systematic: Floats | None,
    rng: Generator,
) -> None:
    """The profiles are integrated out until the last step draws them again. Φ must be diagonal."""
    detected_pull = detection_pull(state, ions, prior)
    if systematic is not None:
        detected_pull -= prior.detection_slope**2 * ions.modelled * systematic
        ions = ions._replace(value=ions.value - systematic)
    belief = prior_belief(above, prior)
    add_ions(belief, state, ions, prior, detected_pull)
    update_ions(state, ions, prior, detected_pull, belief, rng)
    if len(prior.profile_variances) > 1:
        update_profile_variances(state, prior, belief, rng)
    update_profiles(state, ions, prior, detected_pull, belief, rng)
    if systematic is not None:
        np.add(state.expected, systematic, out=state.expected)


def _update_profiles_given_cells(
    state: State, more: Extension, above: ProfilePrior, cells: Cells, rng: Generator
) -> None:
    def draw(some: slice, precision: Floats, pull: Floats) -> Floats:
        if more.structure.profiles == "sphere":
            return draw_on_sphere(
                state.profile[some], more.structure.profile_scale[some], precision, pull, rng
            )
        own = above._replace(centre=above.centre[some], variance=above.variance[some])
        return draw_gaussian(own, precision, pull, rng)

    if more.parts.overlaps:
        update_overlapping_profiles(state, more.parts.overlaps, cells, draw)
    else:
        state.profile[:] = draw(slice(None), *profile_likelihood(state, cells))
