"""The step before sampling that gives each protein its part of the peptides that it shares.

The sampler lets a row follow one protein, but a shared peptide shows a sum. So the peptides of a group leave
the block, and each of its proteins gets a split peptide in their place: a row that reads its part.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.samples import indicators
from ionweave.latent.block import ERROR_SHARE, PROFILE_SDS, Block, Calibration, make_block, rough_fit
from ionweave.latent.model import Observations
from ionweave.quantify.peptides import Peptides
from ionweave.quantify.shared.discordance import discordant
from ionweave.quantify.shared.groups import find_peptide_groups
from ionweave.quantify.shared.parts import Parts, split_sums
from ionweave.quantify.shared.pilot import Pilot, fit_pilot
from ionweave.quantify.shared.sums import Normal

UNSEEN = -1  # in place of the proteins of a group that parsimony does not need


def split_block(
    peptides: Peptides, batch: Integers, graph: ProteinGraph, calibration: Calibration, rng: Generator
) -> Block:
    """The block of `graph`, with its shared peptides split.

    Peptides that are shared only with unneeded proteins stay as they are, unless they show such a protein.
    """
    block = make_block(peptides.intensity, batch, graph, peptides.standard_error, peptides.ions_seen)
    groups, unique = find_peptide_groups(graph)
    lone = [j for j, each in enumerate(groups) if len(each.proteins) == 1]
    pairs = [(groups[j].rows, unique[groups[j].proteins[0]]) for j in lone]
    agreeing = set(np.array(lone)[~discordant(peptides, batch, pairs, calibration, rng)].tolist())
    groups = [each for j, each in enumerate(groups) if j not in agreeing]
    if not groups:
        return block

    members = [each.proteins + [UNSEEN] * (len(each.proteins) == 1) for each in groups]
    protein, group = np.concatenate(members), np.repeat(np.arange(len(groups)), list(map(len, members)))
    anchored = np.unique(protein[protein != UNSEEN])
    sets = [*(each.rows for each in groups), *(unique[k] for k in anchored)]
    pilot, unseen = fit_pilot(peptides, batch, sets, calibration, rng), (protein == UNSEEN)[:, None]
    own = pilot.take(len(groups) + np.searchsorted(anchored, protein))
    belief = Normal(np.where(unseen, 0, own.mean), np.where(unseen, PROFILE_SDS[0] ** 2, own.variance))
    parts = split_sums(pilot, group, belief, indicators(batch))
    useful = ~unseen[:, 0] & (np.isfinite(parts.value).sum(axis=1) > 1)  # one cell would only fix an offset
    kept = ~np.isin(np.unique(graph.edge_ion), np.concatenate(sets[: len(groups)]))
    parts = Parts(*(field[useful] for field in parts))
    return _exchange(block, kept, protein[useful], parts, pilot.take(group[useful]))


def _exchange(block: Block, kept: Booleans, proteins: Integers, parts: Parts, groups: Pilot) -> Block:
    """The block with the `kept` rows, and after them a split peptide for each of `proteins`."""
    edge_protein = np.append(block.graph.edge_protein[kept], proteins)
    graph = replace(block.graph, edge_ion=np.arange(len(edge_protein)), edge_protein=edge_protein)
    value, batch, modelled = block.ions
    said = np.isfinite(parts.value)
    ions = Observations(np.vstack([value[kept], parts.value]), batch, np.vstack([modelled[kept], said]))
    offset, profile = rough_fit(ions, graph)
    ions_seen: Floats = said * parts.part * groups.seen
    return replace(
        block,
        graph=graph,
        ions=ions,
        level=np.append(block.level[kept], block.protein_level[proteins]),
        own=np.append(block.own[kept], np.zeros(len(proteins), dtype=bool)),
        peptides=np.append(
            block.peptides[kept], groups.peptides * ions_seen.sum(axis=1) / groups.seen.sum(axis=1)
        ),
        rough_offset=offset,
        rough_profile=profile,
        ions_seen=np.vstack([block.ions_seen[kept], ions_seen], dtype=np.float32),
        shows=np.vstack([block.shows[kept], (ions_seen > 0) & (parts.part > 0.5)]),
        split_variance=np.where(said, ERROR_SHARE * parts.variance, 1.0),
        error_variance=None if block.error_variance is None else block.error_variance[kept],
    )
