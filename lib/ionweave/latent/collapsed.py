"""The ions and then the profiles, in one collapsed Gibbs step."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.latent.detection import detection_pull
from ionweave.latent.membership import update_ions
from ionweave.latent.model import Observations, Prior, State
from ionweave.latent.profiles import (
    ProfilePrior,
    add_ions,
    prior_belief,
    update_profile_variances,
    update_profiles,
)


def update_ions_and_profiles(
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
