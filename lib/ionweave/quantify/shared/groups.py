"""A block's ions in sets that must each have one profile, whatever the proteins do.

A protein's unique peptides speak for it alone. Among the other ions, those that the same proteins share form
a peptide group.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.latent.block import Block

FEWEST_OWN = 2  # ions, to stand against those shared with proteins that parsimony does not need


class PeptideGroup(NamedTuple):
    proteins: list[int]  # a single one, if parsimony needs none of the others
    rows: Integers


def find_peptide_groups(block: Block) -> tuple[list[PeptideGroup], dict[int, Integers]]:
    """The groups, and the rows of the unique peptides of each of their proteins.

    Where a protein has too few own ions, those that no other needed protein has count as unique, and failing
    that all that parsimony gives it.
    """
    graph = block.graph
    holder, sole = graph.edge_protein[block.razor], graph.is_own()
    unique = np.select(
        [graph.count_ions(block.own)[holder] >= FEWEST_OWN, graph.count_ions(sole)[holder] > 0],
        [block.own[block.razor], sole[block.razor]],
        True,
    )
    proteins_of = np.split(graph.edge_protein, np.cumsum(np.bincount(graph.edge_ion))[:-1])
    rows_of = defaultdict(list)
    for row in np.flatnonzero(~unique):
        rows_of[tuple(proteins_of[row].tolist())].append(row)
    groups = [PeptideGroup(list(proteins), np.array(rows)) for proteins, rows in rows_of.items()]
    members = sorted({k for group in groups for k in group.proteins})
    return groups, {k: np.flatnonzero(unique & (holder == k)) for k in members}
