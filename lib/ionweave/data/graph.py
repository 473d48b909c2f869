"""Which ions belong to which proteins: groups, connected components and parsimony."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import CELLS, joined, passed
from ionweave.data.ion_table import IonTable, seen_by_row


@dataclass(frozen=True)
class ProteinGraph:
    """Edges between rows of the ion table and protein groups, sorted by ion and then by protein.

    Proteins of one connected component are neighbours, and components stand in alphabetical order.
    """

    proteins: list[str]
    component: NDArray[np.int64]  # per protein
    edge_ion: NDArray[np.int64]
    edge_protein: NDArray[np.int64]
    edge_first: NDArray[np.int64] | None = None  # the first ion of the same peptide; None if each is its own

    def first_ions(self) -> NDArray[np.int64]:
        return self.edge_ion if self.edge_first is None else self.edge_first

    def is_first(self) -> NDArray[np.bool_]:
        """Per edge: whether its ion is the one that stands for its peptide."""
        return self.first_ions() == self.edge_ion

    def of_peptides(self) -> "ProteinGraph":
        """The graph with one ion for each peptide."""
        return replace(self.with_edges(self.is_first()), edge_first=None)

    def is_own(self) -> NDArray[np.bool_]:
        """Per edge: whether its ion belongs to no other protein."""
        return np.bincount(self.edge_ion)[self.edge_ion] == 1

    def count_ions(self, edges: NDArray[np.bool_] | slice = slice(None)) -> NDArray[np.int64]:
        """Per protein: how many of the given edges it has."""
        return np.bincount(self.edge_protein[edges], minlength=len(self.proteins))

    def sum_edges(self, values: NDArray) -> NDArray[np.float64]:
        """Add rows of `values`, one per edge, into one row per protein."""
        shape, width = (len(self.proteins), *values.shape[1:]), math.prod(values.shape[1:])
        cell = (self.edge_protein[:, None] * width + np.arange(width)).ravel()
        return np.bincount(cell, values.ravel(), math.prod(shape)).astype(float, copy=False).reshape(shape)

    def parts(self, runs: int) -> Iterator[tuple[slice, "ProteinGraph"]]:
        """Consecutive proteins and their graph, about a chunk of cells at a time. Components may be cut."""
        size = np.maximum(self.count_ions(), 1) * runs
        starts = np.flatnonzero(np.diff((np.cumsum(size) - size) // CELLS, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(size)]):
            keep = np.zeros(len(size), dtype=bool)
            keep[start:stop] = True
            yield slice(start, stop), self.select(keep)
            passed(int(size[start:stop].sum()))

    def sum_ions(self, table: NDArray, term: Callable[[NDArray], NDArray]) -> NDArray[np.float64]:
        """Per protein: the sum of a `term` of its ions' rows of `table`, which is read in chunks."""
        return joined(part.sum_edges(term(table[part.edge_ion])) for _, part in self.parts(table.shape[1]))

    def ions_by_protein(self) -> list[NDArray[np.int64]]:
        by_protein = np.argsort(self.edge_protein, kind="stable")
        return np.split(self.edge_ion[by_protein], np.cumsum(self.count_ions())[:-1])

    def with_edges(self, keep: NDArray[np.bool_]) -> "ProteinGraph":
        """The same proteins, with only the edges in `keep`."""
        first = None if self.edge_first is None else self.edge_first[keep]
        return replace(
            self, edge_ion=self.edge_ion[keep], edge_protein=self.edge_protein[keep], edge_first=first
        )

    def component_ions(self) -> NDArray[np.int64]:
        """The number of ions in each component."""
        first_edge = np.unique(self.edge_ion, return_index=True)[1]
        return np.bincount(self.component[self.edge_protein[first_edge]])

    def select(self, keep: NDArray[np.bool_]) -> "ProteinGraph":
        """The graph of the proteins in `keep`. Their ions keep only their edges to these."""
        edges = keep[self.edge_protein]
        return ProteinGraph(
            proteins=[self.proteins[k] for k in np.flatnonzero(keep)],
            component=self.component[keep],
            edge_ion=self.edge_ion[edges],
            edge_protein=(np.cumsum(keep) - 1)[self.edge_protein[edges]],
            edge_first=None if self.edge_first is None else self.edge_first[edges],
        )


def build_graph(table: IonTable) -> ProteinGraph:
    """Join proteins that have the same ions, in the order of their cells.

    In a table with no proteins at all, each ion stands alone.
    """
    ions_of: dict[str, list[int]] = defaultdict(list)
    annotated = any(table.proteins)
    first, known = np.arange(len(table.ions)), dict[tuple[str, str], int]()
    for ion in np.flatnonzero(seen_by_row(table.intensity)).tolist():
        if annotated and table.peptides[ion]:
            first[ion] = known.setdefault((table.peptides[ion], table.proteins[ion]), ion)
        for accession in _accessions(table.proteins[ion]) if annotated else [table.ions[ion]]:
            ions_of[accession].append(ion)
    members: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for accession, ions in ions_of.items():
        members[tuple(ions)].append(accession)
    members = dict(sorted(members.items(), key=lambda item: item[1][0]))

    names = [";".join(group) for group in members.values()]
    edge_ion = np.concatenate(list(members))
    edge_protein = np.repeat(np.arange(len(names)), [len(ions) for ions in members])
    graph = connect(names, edge_ion, edge_protein)
    return replace(graph, edge_first=first[graph.edge_ion])


def _accessions(cell: str) -> list[str]:
    return list(dict.fromkeys(filter(None, cell.split(";"))))


def connect(names: list[str], edge_ion: NDArray[np.int64], edge_protein: NDArray[np.int64]) -> ProteinGraph:
    """The graph of these edges, in its standard order."""
    component = _components(edge_ion, edge_protein)
    order = np.argsort(component, kind="stable")
    edge_protein = np.argsort(order)[edge_protein]
    edges = np.lexsort((edge_protein, edge_ion))
    return ProteinGraph([names[k] for k in order], component[order], edge_ion[edges], edge_protein[edges])


def _components(edge_ion: NDArray[np.int64], edge_protein: NDArray[np.int64]) -> NDArray[np.int64]:
    # Imported here because the sampling jobs load a graph but never build one.
    from scipy.sparse import coo_array, csgraph

    incidence = coo_array((np.ones(len(edge_ion)), (edge_protein, edge_ion))).tocsr()
    return csgraph.connected_components(incidence @ incidence.T, directed=False)[1].astype(np.int64)


def razor_edges(graph: ProteinGraph) -> NDArray[np.bool_]:
    """Per edge: whether parsimony gives the ion to this protein.

    Proteins with peptides of their own choose first, those with the most before the others. The peptides that
    are left go to the protein that explains the most of them, again and again.
    """
    first, is_own = graph.is_first(), graph.is_own()
    own, count, sharing = graph.count_ions(is_own & first), graph.count_ions(), graph.count_ions(~is_own) > 0
    by_protein, ends = np.argsort(graph.edge_protein, kind="stable"), np.cumsum(count)
    edges_of = {k: by_protein[ends[k] - count[k] : ends[k]] for k in np.flatnonzero(sharing).tolist()}
    queue = [(-int(own[k]), -int(first[edges].sum()), k) for k, edges in edges_of.items()]
    heapq.heapify(queue)
    taken = np.zeros(graph.edge_ion.max() + 1, dtype=bool)
    razor = ~sharing[graph.edge_protein]
    while queue:
        rank, promised, k = heapq.heappop(queue)
        free = edges_of[k][~taken[graph.edge_ion[edges_of[k]]]]
        if (peptides := int(first[free].sum())) == -promised:
            razor[free] = True
            taken[graph.edge_ion[free]] = True
        else:
            heapq.heappush(queue, (rank, -peptides, k))
    return razor


def razor_graph(graph: ProteinGraph) -> ProteinGraph:
    """Each ion with one protein only, as a search engine sums them."""
    return graph.with_edges(razor_edges(graph))


def needed_graph(graph: ProteinGraph) -> ProteinGraph:
    """Without the edges of the proteins that parsimony does not need."""
    return graph.with_edges(needed_proteins(graph)[graph.edge_protein])


def needed_proteins(graph: ProteinGraph) -> NDArray[np.bool_]:
    """Per protein: whether parsimony gives it any ion."""
    return graph.count_ions(razor_edges(graph)) > 0


def rests_on(proteins: Sequence[str], own_ions: NDArray[np.int64]) -> list[str]:
    """Per protein: "shared" if it has no ion of its own, and else "own", or "group" if it is several."""
    return [
        "shared" if not own else "group" if ";" in name else "own"
        for name, own in zip(proteins, own_ions.tolist(), strict=True)
    ]


def explained_by(graph: ProteinGraph) -> list[list[str]]:
    """Per protein: if it is not needed, the proteins that its ions go to."""
    return [sorted(takers) for takers in _takers(graph)]


def holding_rows(graph: ProteinGraph) -> list[str]:
    """Per protein: itself if it is needed, and else the protein that the most of its ions go to."""
    return [
        max(sorted(takers), key=takers.__getitem__, default=name)
        for name, takers in zip(graph.proteins, _takers(graph), strict=True)
    ]


def _takers(graph: ProteinGraph) -> list[Counter[str]]:
    razor = razor_edges(graph)
    taker = dict(zip(graph.edge_ion[razor], graph.edge_protein[razor], strict=True))
    unneeded = graph.count_ions(razor)[graph.edge_protein] == 0
    takers = [Counter[str]() for _ in graph.proteins]
    for ion, protein in zip(graph.edge_ion[unneeded], graph.edge_protein[unneeded], strict=True):
        takers[protein][graph.proteins[taker[ion]]] += 1
    return takers
