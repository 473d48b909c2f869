"""A block's ions in sets that must each have one profile, whatever the proteins do.

A protein's *anchor* is the ions that speak for it alone. Among the other ions, those that the same proteins
share form a *clique*.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.latent.block import Block

FEWEST_OWN = 2  # ions, to stand against those shared with proteins that parsimony does not need


class Clique(NamedTuple):
    proteins: list[int]  # a single one, if parsimony needs none of the others
    rows: Integers


def find_cliques(block: Block) -> tuple[list[Clique], dict[int, Integers]]:
    """The cliques, and the rows that anchor each of their proteins.

    A protein with too few own ions is anchored by those that no other needed protein has, and failing that
    by all that parsimony gives it.
    """
    graph = block.graph
    holder, sole = graph.edge_protein[block.razor], graph.is_own()
    anchors = np.select(
        [graph.count_ions(block.own)[holder] >= FEWEST_OWN, graph.count_ions(sole)[holder] > 0],
        [block.own[block.razor], sole[block.razor]],
        True,
    )
    proteins_of = np.split(graph.edge_protein, np.cumsum(np.bincount(graph.edge_ion))[:-1])
    rows_of = defaultdict(list)
    for row in np.flatnonzero(~anchors):
        rows_of[tuple(proteins_of[row].tolist())].append(row)
    cliques = [Clique(list(proteins), np.array(rows)) for proteins, rows in rows_of.items()]
    members = sorted({k for clique in cliques for k in clique.proteins})
    return cliques, {k: np.flatnonzero(anchors & (holder == k)) for k in members}
