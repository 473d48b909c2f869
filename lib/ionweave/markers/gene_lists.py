"""The genes of each metaprotein and node: as they were found, and as the prior would draw them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array, csgraph, csr_array

from ionweave.data.arrays import Integers
from ionweave.data.results.grouping import GeneSets, Grouping

PLACED = 0.5  # the probability above which an ion puts its gene on a metaprotein's list
LONGEST_LIST = 1000


class Genes(NamedTuple):
    """The background. Proteins that match one gene, such as its isoforms, count as one."""

    names: list[str]
    in_set: csr_array  # genes × sets
    # Per ion that is placed:
    gene: Integers
    protein: Integers
    place: Integers


def study_genes(groups: Grouping, gene_sets: GeneSets) -> Genes:
    placed = (groups.protein >= 0) & (groups.place >= 0) & (groups.probability > PLACED)
    proteins, protein = np.unique(groups.protein[placed], return_inverse=True)
    symbols = [
        sorted({gene for name in groups.names[k].split(";") for gene in gene_sets.genes.get(name, [])})
        for k in proteins
    ]
    number = {symbol: j for j, symbol in enumerate(sorted({symbol for some in symbols for symbol in some}))}
    named = _from_lists([[number[symbol] for symbol in some] for some in symbols], len(number))
    count, gene = csgraph.connected_components(named @ named.T, directed=False)

    names: list[set[str]] = [set() for _ in range(count)]
    for k, one, some in zip(proteins, gene, symbols, strict=True):
        names[one].update(some or [groups.names[k]])
    sets = [[number[symbol] for symbol in some if symbol in number] for some in gene_sets.sets.values()]
    merged = incidence(gene, np.arange(len(gene)), (count, len(gene)))
    return Genes(
        names=["/".join(sorted(some)) for some in names],
        in_set=_binary(merged @ named @ _from_lists(sets, len(number)).T),
        gene=gene[protein].astype(np.int64),
        protein=groups.protein[placed],
        place=groups.place[placed],
    )


def found_lists(groups: Grouping, genes: Genes) -> dict[str, csr_array]:
    """By kind: lists × genes."""
    members = incidence(genes.place, genes.gene, (len(groups.names), len(genes.names)))
    if not len(groups.children):
        return {"metaprotein": members}
    count = len(groups.leaves)
    size, start = np.ones(2 * count - 1, np.int64), np.zeros(2 * count - 1, np.int64)
    for node, pair in enumerate(groups.children, count):
        size[node] = size[pair].sum()
    for node, (left, right) in reversed(list(enumerate(groups.children, count))):
        start[left], start[right] = start[node], start[node] + size[left]
    in_order = members[groups.leaves[np.argsort(start[:count])]]
    return {"metaprotein": members, "node": _clades(in_order, start[count:], size[count:])}


def prior_lists(groups: Grouping, genes: Genes, rng: Generator) -> dict[str, csr_array]:
    """Ions leave their annotation as often as they were found to, for any metaprotein by its size.

    The tree is the coalescent's: leaves in a random order, whose gaps close in a random order.
    """
    leaving = rng.permutation(genes.place != genes.protein)
    place = np.where(leaving, rng.permutation(genes.place), genes.protein)
    members = incidence(place, genes.gene, (len(groups.names), len(genes.names)))
    if not len(groups.children):
        return {"metaprotein": members}
    leaves = rng.permutation(np.union1d(groups.leaves, place))
    # For the leaf at either end of a clade: the leaf at its other end.
    other_end, spans = list(range(len(leaves))), []
    for gap in rng.permutation(len(leaves) - 1).tolist():
        first, last = other_end[gap], other_end[gap + 1]
        other_end[first], other_end[last] = last, first
        spans.append((first, last - first + 1))
    return {"metaprotein": members, "node": _clades(members[leaves], *np.array(spans).T)}


def incidence(row: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> csr_array:
    """1 at each pair, however often it is given."""
    return _binary(coo_array((np.ones(len(row), np.int32), (row, column)), shape))


def _clades(members: csr_array, start: Integers, size: Integers) -> csr_array:
    """The genes of spans of neighbouring leaves. A span that is far too long to be tested is left empty."""
    size = np.where(size <= 2 * LONGEST_LIST, size, 0)
    node = np.repeat(np.arange(len(size)), size)
    leaf = np.arange(len(node)) + (start - np.cumsum(size) + size)[node]
    return _binary(incidence(node, leaf, (len(size), members.shape[0])) @ members)


def _from_lists(lists: list[list[int]], columns: int) -> csr_array:
    row = np.repeat(np.arange(len(lists)), np.array([len(some) for some in lists], np.int64))
    return incidence(row, np.array([j for some in lists for j in some], np.int64), (len(lists), columns))


def _binary(counts: csr_array | coo_array) -> csr_array:
    matrix = csr_array(counts)
    matrix.data = np.ones(matrix.nnz, np.int32)
    return matrix
