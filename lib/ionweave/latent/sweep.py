"""One sweep of the latent protein sampler."""

from numpy.random import Generator

from ionweave.latent.detection import detection_pull, update_detection
from ionweave.latent.jumps import jump_profiles
from ionweave.latent.membership import update_ions
from ionweave.latent.model import Observations, Prior, State
from ionweave.latent.noise import update_noise_variances, update_tail_weights
from ionweave.latent.profiles import (
    add_ions,
    prior_belief,
    update_levels,
    update_profile_variances,
    update_profiles,
)


def sweep(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Update every block once, in place."""
    jump_profiles(state, ions, prior, rng)  # must be followed by the latent variables that it ignores
    update_tail_weights(state, ions, prior, rng)
    update_noise_variances(state, ions, prior, rng)
    update_detection(state, ions, prior, rng)

    # From here the profiles are integrated out: nothing may read them until they are drawn again.
    detected_pull = detection_pull(state, ions, prior)
    belief = prior_belief(state, prior)
    add_ions(belief, state, ions, prior, detected_pull)
    update_ions(state, ions, prior, detected_pull, belief, rng)
    update_profile_variances(state, prior, belief, rng)
    update_profiles(state, ions, prior, detected_pull, belief, rng)

    update_levels(state, ions, prior, rng)
