"""One sweep of the metaprotein sampler. `latent/model.py` and `structure.py` state its model."""

from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.latent.collapsed import update_ions_and_profiles
from ionweave.latent.detection import update_detection
from ionweave.latent.levels import update_levels
from ionweave.latent.model import Observations, Prior, State
from ionweave.latent.noise import update_noise_variances, update_tail_weights
from ionweave.latent.profiles import ProfilePrior
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.metaproteins.sampler.cells import Cells, gaussian_cells, profile_likelihood, rebuild_expected
from ionweave.metaproteins.sampler.factors import update_factors
from ionweave.metaproteins.sampler.loadings import update_loadings
from ionweave.metaproteins.sampler.overlaps import update_overlapping_profiles, update_overlaps
from ionweave.metaproteins.sampler.profile_prior import (
    blurs_leaves,
    draw_gaussian,
    update_profile_prior,
    update_tree_and_profiles,
)
from ionweave.metaproteins.sampler.scales import update_scales
from ionweave.metaproteins.sampler.shares import update_shares, with_open_weights
from ionweave.metaproteins.sampler.sphere import draw_on_sphere
from ionweave.metaproteins.sampler.structure import Parts, Structure


def sweep(
    state: State,
    parts: Parts,
    ions: Observations,
    prior: Prior,
    structure: Structure,
    rng: Generator,
    ranks: Ranks = ALONE,
) -> None:
    """Update every block that the options switch on once, in place."""
    if prior.tail_df:
        update_tail_weights(state, ions, prior, rng)
    update_noise_variances(state, ions, prior, rng)
    if prior.detection_slope:
        update_detection(state, ions, prior, rng)

    above = update_profile_prior(state, structure, parts, ranks, rng)
    if structure.membership == "open":
        update_shares(state, prior, structure, parts.shares, rng)
        prior = with_open_weights(prior, structure, parts.shares)
    if structure.collapse:
        update_ions_and_profiles(state, ions, prior, above, parts.factors.loading @ parts.factors.score, rng)

    cells = gaussian_cells(state, ions, prior)
    update_factors(parts.factors, cells, structure, rng)
    update_loadings(state, ions, prior, structure, parts.shares.log_share, cells, rng)
    if parts.overlaps:
        update_overlaps(state, prior, structure, parts.overlaps, cells, rng)
    if blurs_leaves(structure, parts):
        above = update_tree_and_profiles(state, structure, parts, *profile_likelihood(state, cells), rng)
    else:
        _update_profiles_given_cells(state, parts, structure, above, cells, rng)
    if structure.profiles != "sphere" and not parts.overlaps:
        update_levels(state, ions, prior, above, parts.factors, rng)
        update_scales(state, structure, above, rng)
    rebuild_expected(state, ions, parts)


def _update_profiles_given_cells(
    state: State, parts: Parts, structure: Structure, above: ProfilePrior, cells: Cells, rng: Generator
) -> None:
    def draw(some: slice, precision: Floats, pull: Floats) -> Floats:
        if structure.profiles == "sphere":
            return draw_on_sphere(state.profile[some], structure.profile_scale[some], precision, pull, rng)
        own = above._replace(centre=above.centre[some], variance=above.variance[some])
        return draw_gaussian(own, precision, pull, rng)

    if parts.overlaps:
        update_overlapping_profiles(state, parts.overlaps, cells, draw)
    else:
        state.profile[:] = draw(slice(None), *profile_likelihood(state, cells))
