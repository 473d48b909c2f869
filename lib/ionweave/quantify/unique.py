"""A quick fit of the peptides that can be set against another unique peptide of their protein."""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import indicators
from ionweave.latent.block import Calibration, make_block, make_prior
from ionweave.latent.mode import Mode, fit_mode
from ionweave.quantify.peptides import merge_charges

FEWEST_RUNS = 3  # that must have seen a peptide
HELD_AT_ONE = 1e-3  # the SD of the loadings


class UniqueFit(NamedTuple):
    graph: ProteinGraph  # its edges are the peptides
    names: list[str]
    mode: Mode
    cell_variance: Floats
    in_batch: Floats


def fit_unique(
    table: IonTable, batch: Integers, graph: ProteinGraph, calibration: Calibration
) -> UniqueFit | None:
    """None if no protein has two."""
    peptides, graph = merge_charges(table, batch, graph), graph.of_peptides()
    seen = np.isfinite(peptides.intensity[graph.edge_ion]).sum(axis=1)
    graph = graph.with_edges(graph.is_own() & (seen >= FEWEST_RUNS))
    graph = graph.with_edges(graph.count_ions()[graph.edge_protein] > 1)
    if not len(graph.edge_ion):
        return None
    block = make_block(peptides.intensity, batch, graph, peptides.standard_error)
    cell_variance = make_prior(block, calibration).cell_variance
    mode = fit_mode(block.ions, cell_variance, block.graph.edge_protein, len(graph.proteins), HELD_AT_ONE)
    names = [table.peptides[row] or table.ions[row] for row in graph.edge_ion]
    return UniqueFit(block.graph, names, mode, cell_variance, indicators(batch))
