"""A graph's peptides in sets that must each have one profile, whatever the proteins do.

A protein's unique peptides speak for it alone. Among the others, those that the same proteins share form a
peptide group.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.graph import ProteinGraph, needed_graph, razor_edges

FEWEST_OWN = 2  # peptides, to stand against those shared with proteins that parsimony does not need


class PeptideGroup(NamedTuple):
    proteins: list[int]  # a single one, if parsimony needs none of the others
    rows: Integers


def find_peptide_groups(graph: ProteinGraph) -> tuple[list[PeptideGroup], dict[int, Integers]]:
    """The groups, and the rows of the unique peptides of each of their proteins.

    Where a protein has too few own peptides, those that no other needed protein has count as unique, and
    failing that all that parsimony gives it.
    """
    razor, needed = razor_edges(graph), needed_graph(graph)
    rows, holder, own = graph.edge_ion[razor], graph.edge_protein[razor], graph.is_own()[razor]
    degree = np.bincount(needed.edge_ion)[rows]
    unique = np.select(
        [np.bincount(holder, own)[holder] >= FEWEST_OWN, np.bincount(holder, degree == 1)[holder] > 0],
        [own, degree == 1],
        True,
    )
    proteins_of, rows_of = np.split(needed.edge_protein, np.cumsum(degree)[:-1]), defaultdict(list)
    for place in np.flatnonzero(~unique):
        rows_of[tuple(proteins_of[place].tolist())].append(rows[place])
    groups = [PeptideGroup(list(proteins), np.array(shared)) for proteins, shared in rows_of.items()]
    members = sorted({k for group in groups for k in group.proteins})
    return groups, {k: rows[unique & (holder == k)] for k in members}
