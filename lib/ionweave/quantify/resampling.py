"""Longer chains for the few components on which a block's chains disagree.

Components are independent, so one can be sampled again alone. In real tables a fiftieth of the ions hold
most of the unconverged abundances, mostly where an ion keeps leaving and joining its protein.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats
from ionweave.latent.block import Block
from ionweave.mcmc.diagnostics import RHAT_LIMIT, Convergence, convergence
from ionweave.mcmc.driver import Chain

LONGER_THIN = 6
TOLERATED = 0.004  # the share of a block's abundances that may stay unconverged; a study's warning is at 0.01
MOST_CELLS = 0.05  # of a block, which bounds the cost where chains are stuck for good
AFFORDABLE_CELLS = 10_000  # in any block


def find_unconverged(block: Block, rhat: Floats) -> NDArray[np.bool_]:
    """Per protein: whether to sample it again. Components with the most to gain for their size come first."""
    graph, runs = block.graph, rhat.shape[1]
    ions = graph.count_ions()
    unconverged = (rhat >= RHAT_LIMIT).sum(axis=1) * (ions > 0)
    if unconverged.sum() <= TOLERATED * runs * np.count_nonzero(ions):
        return np.zeros(len(ions), dtype=bool)
    component = np.unique(graph.component, return_inverse=True)[1]
    gain, cells = np.bincount(component, unconverged), np.bincount(component, ions) * runs
    room, chosen = max(MOST_CELLS * cells.sum(), AFFORDABLE_CELLS), np.zeros(len(gain), dtype=bool)
    for each in np.argsort(-gain / np.maximum(cells, 1), kind="stable")[: np.count_nonzero(gain)]:
        chosen[each] = cells[each] <= room
        room -= chosen[each] * cells[each]
    return chosen[component]


def resample_unconverged(
    block: Block, chains: Sequence[Chain], sample: Callable[[Block, int], Chain]
) -> Convergence:
    """Replace the unconverged part of each chain by `sample(part, chain number)`, and diagnose the whole."""
    checks = diagnose(chains)
    proteins = find_unconverged(block, checks.rhat)
    if not proteins.any():
        return checks
    rows = proteins[block.graph.edge_protein]
    part = _select(block, proteins, rows)
    longer = [sample(part, number) for number in range(len(chains))]
    indices = dict.fromkeys(["membership", "cell_precision", "expected"], rows)
    for chain, again in zip(chains, longer, strict=True):
        chain.draws["abundance"][:, proteins] = again.draws["abundance"]
        for name, mean in again.means.items():
            chain.means[name][indices.get(name, proteins)] = mean
    checks.rhat[proteins], checks.ess[proteins] = diagnose(longer)
    return checks


def diagnose(chains: Sequence[Chain]) -> Convergence:
    return convergence(np.stack([chain.draws["abundance"] for chain in chains]))


def _select(block: Block, proteins: NDArray[np.bool_], rows: NDArray[np.bool_]) -> Block:
    graph = block.graph.select(proteins)
    return Block(
        graph=replace(graph, edge_ion=(np.cumsum(rows) - 1)[graph.edge_ion]),
        ions=block.ions._replace(value=block.ions.value[rows], modelled=block.ions.modelled[rows]),
        level=block.level[rows],
        own=block.own[rows],
        peptides=block.peptides[rows],
        protein_level=block.protein_level[proteins],
        ions_observed=block.ions_observed[proteins],
        rough_offset=block.rough_offset[rows],
        rough_profile=block.rough_profile[proteins],
        ions_seen=block.ions_seen[rows],
        shows=block.shows[rows],
        split_variance=block.split_variance[rows[block.is_split()]],
        error_variance=None
        if block.error_variance is None
        else block.error_variance[rows[~block.is_split()]],
    )
