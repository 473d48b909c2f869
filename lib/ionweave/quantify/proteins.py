"""The protein stage around its sampler: from a study to packs of peptides, and the whole in one process."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.data.families import Families
from ionweave.data.features import Features
from ionweave.data.graph import ProteinGraph, build_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.study import Study
from ionweave.latent.block import Block, Calibration
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.chain import sample_block
from ionweave.quantify.families.grouping import group_entries
from ionweave.quantify.grids.fit import GridFit, fit_grids, left_to_sample
from ionweave.quantify.packs import Pack, cut_packs, modelled_data
from ionweave.quantify.peptides import merge_charges
from ionweave.quantify.pool import join_blocks, pool_chains
from ionweave.quantify.references import levelled
from ionweave.quantify.shared.discordance import discordant
from ionweave.quantify.shared.splitting import split_block
from ionweave.quantify.suspects import doubt_features
from ionweave.quantify.unique import fit_unique


class Prepared(NamedTuple):
    families: Families
    graph: ProteinGraph  # of the rows of the results
    calibration: Calibration
    packs: Iterator[Pack]  # made as they are asked for


class FittedPack(NamedTuple):
    block: Block
    fit: GridFit


def prepare_packs(study: Study, batch_means: bool, seed: int) -> Prepared:
    """Learn what all proteins share, and which of the table's entries make one row."""
    table, batch = modelled_data(study, batch_means)
    entries = build_graph(table)
    peptides = merge_charges(table, batch, entries)
    calibration = calibrate(
        peptides.intensity, batch, entries.of_peptides(), stream(seed, "calibration"), peptides.standard_error
    )

    rng = stream(seed, "families")
    families = group_entries(
        study, entries, lambda pairs: discordant(peptides, batch, pairs, calibration, rng)
    )
    graph = build_graph(families.by_row(table))
    # The charges were merged under the table's own names, so the same ions must stand for the peptides.
    first = np.arange(len(table.ions))
    first[entries.edge_ion] = entries.first_ions()
    graph = replace(graph, edge_first=first[graph.edge_ion])
    return Prepared(families, graph, calibration, cut_packs(peptides, batch, graph.of_peptides()))


def fit_pack(pack: Pack, calibration: Calibration, seed: int, sampling: str = "auto") -> FittedPack:
    block = split_block(
        pack.peptides, pack.batch, pack.graph, calibration, stream(seed, "shared", pack.number)
    )
    return FittedPack(block, fit_grids(block, calibration, sampling))


def quantify_proteins(
    study: Study, schedule: Schedule, batch_means: bool = True, seed: int = 1, sampling: str = "auto"
) -> tuple[Abundances, Features]:
    """What the workflow spreads over jobs, with one chain to a pack."""
    _, graph, calibration, packs = prepare_packs(study, batch_means, seed)
    abundances, features = sample_packs(packs, calibration, schedule, seed, sampling)
    unique = fit_unique(*modelled_data(study, batch_means), graph, calibration)
    return levelled(abundances, doubt_features(features, unique)[0], study.sheet)


def sample_packs(
    packs: Iterator[Pack], calibration: Calibration, schedule: Schedule, seed: int, sampling: str = "auto"
) -> tuple[Abundances, Features]:
    parts = []
    for number, pack in enumerate(packs):
        block, fit = fit_pack(pack, calibration, seed, sampling)
        rest = left_to_sample(block, fit)
        chains = (
            [sample_block(rest, calibration, schedule, stream(seed, "proteins", 0, number))] if rest else []
        )
        parts.append(pool_chains(block, chains, fit))
    return join_blocks(parts)
