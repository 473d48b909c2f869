"""A quick fit of the peptides that can be set against another unique peptide of their protein."""

from collections.abc import Iterator
from typing import NamedTuple

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, seen_by_row
from ionweave.data.samples import indicators
from ionweave.latent.block import Calibration, make_block, make_prior
from ionweave.latent.mode import Mode, fit_mode
from ionweave.quantify.peptides import merge_charges

FEWEST_RUNS = 3  # that must have seen a peptide
HELD_AT_ONE = 1e-3  # the SD of the loadings


class UniqueFit(NamedTuple):
    """Of some consecutive proteins."""

    proteins: slice  # of the study's
    graph: ProteinGraph  # its edges are the peptides
    names: list[str]
    mode: Mode
    cell_variance: Floats
    in_batch: Floats


def fit_unique(
    table: IonTable, batch: Integers, graph: ProteinGraph, calibration: Calibration
) -> Iterator[UniqueFit]:
    """A chunk of the proteins at a time, less the chunks in which no protein has two."""
    peptides, graph, in_batch = merge_charges(table, batch, graph), graph.of_peptides(), indicators(batch)
    seen = seen_by_row(peptides.intensity)[graph.edge_ion]
    graph = graph.with_edges(graph.is_own() & (seen >= FEWEST_RUNS))
    graph = graph.with_edges(graph.count_ions()[graph.edge_protein] > 1)
    for proteins, part in graph.parts(len(batch)):
        if len(part.edge_ion):
            block = make_block(peptides.intensity, batch, part, peptides.standard_error)
            cell_variance = make_prior(block, calibration).cell_variance
            mode = fit_mode(block.ions, cell_variance, part.edge_protein, len(part.proteins), HELD_AT_ONE)
            names = [table.peptides[row] or table.ions[row] for row in part.edge_ion]
            yield UniqueFit(proteins, block.graph, names, mode, cell_variance, in_batch)
