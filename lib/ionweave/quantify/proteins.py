"""The protein stage around its sampler: from a study to packs of peptides, and the whole in one process."""

from collections.abc import Iterator

from ionweave.data.features import Features
from ionweave.data.graph import ProteinGraph, build_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.study import Study
from ionweave.latent.block import Block, Calibration, make_block
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.chain import sample_block
from ionweave.quantify.packs import modelled_data, split_graph
from ionweave.quantify.peptides import merge_charges
from ionweave.quantify.pool import join_blocks, pool_chains
from ionweave.quantify.shared.splitting import split_shared_peptides


def prepare_packs(
    study: Study, batch_means: bool, seed: int
) -> tuple[ProteinGraph, Calibration, Iterator[Block]]:
    """Learn what all proteins share. The packs are made as they are asked for."""
    table, batch = modelled_data(study, batch_means)
    graph = build_graph(table)
    intensity, error, ions_seen = merge_charges(table, batch, graph)
    calibration = calibrate(intensity, batch, graph.of_peptides(), stream(seed, "calibration"), error)
    packs = (
        split_shared_peptides(
            make_block(intensity, batch, part, error, ions_seen), calibration, stream(seed, "blends", n)
        )
        for n, part in enumerate(split_graph(graph.of_peptides(), len(batch)))
    )
    return graph, calibration, packs


def quantify_proteins(
    study: Study, schedule: Schedule, batch_means: bool = True, seed: int = 1
) -> tuple[Abundances, Features]:
    """What the workflow spreads over jobs, with one chain to a pack."""
    _, calibration, packs = prepare_packs(study, batch_means, seed)
    return join_blocks(
        [
            pool_chains(pack, [sample_block(pack, calibration, schedule, stream(seed, "proteins", 0, n))])
            for n, pack in enumerate(packs)
        ]
    )
