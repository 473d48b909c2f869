"""The step before sampling that takes out shared ions which no one protein explains.

The sampler lets an ion follow one protein, but a shared ion shows the sum of its proteins' amounts. Where
those differ, the ions of the peptide group leave the block, and each protein gets a split peptide in their
place: one row that reads its part of the sum.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.arrays import Integers
from ionweave.data.samples import indicators
from ionweave.latent.block import TAIL_DF, Block, Calibration, rough_fit
from ionweave.latent.model import Observations
from ionweave.quantify.shared.discordance import is_discordant
from ionweave.quantify.shared.groups import find_peptide_groups
from ionweave.quantify.shared.pilot import fit_pilot
from ionweave.quantify.shared.sums import Parts, split_sum

MOST_PARTS = 12  # proteins; a sum of more says little of each, and its cost grows with their square


def split_shared_peptides(block: Block, calibration: Calibration, rng: Generator) -> Block:
    """`block` comes from `make_block`. It is returned as it is if no peptide group is discordant."""
    groups, unique = find_peptide_groups(block)
    if not groups:
        return block
    pilot = fit_pilot(block, [*(group.rows for group in groups), *unique.values()], calibration, rng)
    place = {protein: j for j, protein in enumerate(unique, start=len(groups))}
    in_batch = indicators(block.ions.batch)
    kept, proteins = np.ones(len(block.level), dtype=bool), []
    found = [Parts(*np.empty((3, 0, len(in_batch))))]
    for j, group in enumerate(groups):
        shared, own = pilot.take([j]), pilot.take([place[protein] for protein in group.proteins])
        if is_discordant(shared, own, in_batch):
            kept[group.rows] = False
            if 1 < len(group.proteins) <= MOST_PARTS:
                proteins += group.proteins
                found.append(split_sum(shared, own, in_batch))
    if kept.all():
        return block
    parts = Parts(*map(np.concatenate, zip(*found, strict=True)))
    useful = np.isfinite(parts.value).sum(axis=1) > 1  # one cell would only fix the row's offset
    parts = Parts(*(field[useful] for field in parts))
    return _exchange(block, kept, np.array(proteins, dtype=np.int64)[useful], parts)


def _exchange(block: Block, kept: NDArray[np.bool_], proteins: Integers, parts: Parts) -> Block:
    """The block with the `kept` ions, and after them a split peptide for each of `proteins`."""
    edges, count = kept[block.graph.edge_ion], len(proteins)
    graph = replace(
        block.graph,
        edge_ion=np.append((np.cumsum(kept) - 1)[block.graph.edge_ion[edges]], kept.sum() + np.arange(count)),
        edge_protein=np.append(block.graph.edge_protein[edges], proteins),
    )
    value, batch, modelled = block.ions
    said = np.isfinite(parts.value)
    ions = Observations(np.vstack([value[kept], parts.value]), batch, np.vstack([modelled[kept], said]))
    razor = np.append(block.razor[edges], np.ones(count, dtype=bool))
    offset, profile = rough_fit(ions, graph, razor)
    # The sampler's noise is a Student-t, whose variance is larger than its squared scale.
    cell_variance = np.where(said, parts.variance * (TAIL_DF - 2) / TAIL_DF, 1.0)
    return replace(
        block,
        graph=graph,
        ions=ions,
        error_variance=None if block.error_variance is None else block.error_variance[kept],
        level=np.append(block.level[kept], block.protein_level[proteins]),
        razor=razor,
        own=np.append(block.own[edges], np.zeros(count, dtype=bool)),
        rough_offset=offset,
        rough_profile=profile,
        ions_seen=np.vstack([block.ions_seen[kept], said * parts.ions], dtype=np.float32),
        blend_variance=cell_variance,
    )
