"""Where a chain starts."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.ion_table import row_means
from ionweave.latent.block import Block, outranked
from ionweave.latent.model import NOISE, Prior, State
from ionweave.quantify.sweep import sweep

JOLT_SD = 0.3
DISAGREEMENT = 6.0  # a mean squared residual, in units of the noise trend
SETTLING_SWEEPS = 15


def start_state(block: Block, prior: Prior, rng: Generator) -> State:
    """The rough fit, jolted so that chains start apart, and then left to settle with no ion moving.

    A shared ion that disagrees with its razor protein's other ions starts in NOISE, from where it picks its
    protein. In the protein, it and its like could outvote those ions and stay.
    """
    aside = outranked(block.graph, block.razor) & _disagrees(block, prior)
    protein = np.where(aside, NOISE, block.graph.edge_protein[block.razor])
    offset, profile = rng.normal(block.rough_offset, JOLT_SD), rng.normal(block.rough_profile, JOLT_SD)
    fitted = offset[:, block.ions.batch] + profile[block.graph.edge_protein[block.razor]]
    value = block.ions.value
    state = State(
        protein=protein,
        loading=np.ones(len(protein)),
        offset=offset,
        profile=profile,
        profile_variance=np.full(len(profile), prior.profile_variances[0]),
        expected=np.where(aside[:, None] & np.isfinite(value), value, fitted).copy(),
        noise_variance=rng.lognormal(0.0, 0.5, len(protein)),
        tail_weight=np.ones(value.shape),
        detection=np.zeros(value.shape),
        detectability=np.zeros(offset.shape),
    )
    frozen = prior._replace(review_share=np.zeros(len(protein)))
    for _ in range(SETTLING_SWEEPS):
        sweep(state, block.ions, frozen, rng)
    return state


def _disagrees(block: Block, prior: Prior) -> NDArray[np.bool_]:
    """Per ion: whether it has another profile than its razor protein, or goes on where that vanishes."""
    graph, value = block.graph, block.ions.value
    misfit = np.minimum((value - block.rough_expected()) ** 2 / prior.cell_variance, 2 * DISAGREEMENT)
    seen = np.isfinite(value)
    witnesses = graph.sum_edges(seen[graph.edge_ion] & graph.is_own()[:, None])
    usual = witnesses.sum(axis=1) / np.maximum(np.count_nonzero(witnesses, axis=1), 1)
    vanished = ((witnesses == 0) & (usual >= 1.5)[:, None])[graph.edge_protein[block.razor]]
    return (row_means(misfit) > DISAGREEMENT) | ((seen & vanished).sum(axis=1) >= 0.15 * seen.sum(axis=1))
