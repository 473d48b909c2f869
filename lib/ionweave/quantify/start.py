"""Where a chain starts."""

import numpy as np
from numpy.random import Generator

from ionweave.latent.block import Block
from ionweave.latent.model import Prior, State
from ionweave.quantify.sweep import sweep

JOLT_SD = 0.3
SETTLING_SWEEPS = 15


def start_state(block: Block, prior: Prior, rng: Generator) -> State:
    """The rough fit, jolted so that chains start apart, and then left to settle with no ion moving."""
    protein, value = block.graph.edge_protein.copy(), block.ions.value
    offset, profile = rng.normal(block.rough_offset, JOLT_SD), rng.normal(block.rough_profile, JOLT_SD)
    state = State(
        protein=protein,
        loading=np.ones(len(protein)),
        offset=offset,
        profile=profile,
        profile_variance=np.full(len(profile), prior.profile_variances[0]),
        expected=np.ascontiguousarray(offset[:, block.ions.batch] + profile[protein]),
        noise_variance=rng.lognormal(0.0, 0.5, len(protein)),
        tail_weight=np.ones(value.shape),
        detection=np.zeros(value.shape),
        detectability=np.zeros(offset.shape),
    )
    frozen = prior._replace(review_share=np.zeros(len(protein)))
    for _ in range(SETTLING_SWEEPS):
        sweep(state, block.ions, frozen, rng)
    return state
