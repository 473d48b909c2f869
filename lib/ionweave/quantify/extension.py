"""The protein sampler, as `latent/extension.py` runs it on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Booleans
from ionweave.latent.block import Block
from ionweave.latent.extension import Part, Separable
from ionweave.mcmc.driver import Chain, Quantities, Schedule

OF_IONS = ("membership", "cell_precision", "expected")  # the averages that are not by protein


def protein_sampler(run: Callable[[Block, Schedule, int, Quantities], Chain]) -> Separable[Block]:
    return Separable("abundance", OF_IONS, lambda block: block.graph.count_ions(), select_proteins, run)


def select_proteins(block: Block, proteins: Booleans) -> Part[Block]:
    graph, rows, split = block.graph.select(proteins), proteins[block.graph.edge_protein], block.is_split()
    part = Block(
        graph=replace(graph, edge_ion=np.arange(rows.sum())),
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
        split_variance=block.split_variance[rows[split]],
        error_variance=None if block.error_variance is None else block.error_variance[rows[~split]],
    )
    return Part(part, rows, np.flatnonzero(proteins))
