"""One sweep of the protein sampler. `latent/model.py` states its model."""

from numpy.random import Generator

from ionweave.latent.collapsed import update_ions_and_profiles
from ionweave.latent.detection import update_detection
from ionweave.latent.levels import update_levels
from ionweave.latent.model import Observations, Prior, State
from ionweave.latent.noise import update_noise_variances, update_tail_weights
from ionweave.latent.profiles import independent_prior
from ionweave.quantify.jumps import jump_profiles


def sweep(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Update every block once, in place."""
    jump_profiles(state, ions, prior, rng)  # must be followed by the latent variables that it ignores
    update_tail_weights(state, ions, prior, rng)
    update_noise_variances(state, ions, prior, rng)
    if prior.detection_slope:
        update_detection(state, ions, prior, rng)
    above = independent_prior(state)
    update_ions_and_profiles(state, ions, prior, above, None, rng)
    update_levels(state, ions, prior, above, None, rng)
