"""The poster's Gaussian readings of added logs, solved in protein space.

Row i reads Σ C[protein[e]] over its edges e, with precision weight[i]. With J the incidence
matrix, the proteins' precision is prior · I + Jᵀ diag(weight) J, whose pattern is the same in every run.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph, diags_array
from scipy.sparse.linalg import spilu

from ionweave.data.arrays import Floats, Integers
from ionweave.quantify.scores.cholesky import Pattern


class Incidence:
    """Edges, sorted by row, that reach every row and every protein; and the pattern of their factor."""

    def __init__(self, row: Integers, protein: Integers) -> None:
        self.row, self.protein = row, protein
        self.degree = np.bincount(row)
        self.first_edge = np.cumsum(self.degree) - self.degree
        self.proteins = int(protein.max()) + 1
        self.order = _elimination_order(row, protein)
        self.rank = np.argsort(self.order)

        # Every pair of edges within a row, once, and the entry that it adds to.
        partners = np.arange(len(row)) - self.first_edge[row] + 1
        self.one = np.repeat(np.arange(len(row)), partners)
        self.other = self.one - (np.cumsum(partners)[self.one] - 1 - np.arange(len(self.one)))
        ranks = self.rank[protein[self.one]], self.rank[protein[self.other]]
        keys, pair_key = np.unique(
            np.minimum(*ranks) * self.proteins + np.maximum(*ranks), return_inverse=True
        )
        columns = np.arange(self.proteins + 1) * self.proteins
        self.pattern = Pattern(np.searchsorted(keys, columns), keys % self.proteins)
        filled_keys = np.repeat(columns[:-1], np.diff(self.pattern.start)) + self.pattern.row
        self.entry = np.searchsorted(filled_keys, keys)[pair_key]
        self.pair_row, self.diagonal = row[self.one], self.pattern.start[:-1]

    def by_row(self, per_edge: Floats) -> Floats:
        return np.bincount(self.row, per_edge).astype(float, copy=False)

    def by_protein(self, per_edge: Floats) -> Floats:
        return np.bincount(self.protein, per_edge).astype(float, copy=False)

    def factorise(self, prior: float, weight: Floats) -> "Precision":
        factor = np.bincount(self.entry, weight[self.pair_row]).astype(float)
        factor[self.diagonal] += prior
        self.pattern.factorise(factor)
        return Precision(self, factor)


@dataclass(frozen=True)
class Precision:
    incidence: Incidence
    factor: Floats

    def log_determinant(self) -> float:
        return 2 * float(np.log(self.factor[self.incidence.diagonal]).sum())

    def solve(self, right: Floats) -> Floats:
        edges = self.incidence
        return edges.pattern.solve(self.factor, right[edges.order])[edges.rank]

    def variances(self) -> tuple[Floats, Floats]:
        """Of each protein, and of the sum that each row reads."""
        edges = self.incidence
        inverse = edges.pattern.invert(self.factor)
        terms = np.where(edges.one == edges.other, 1, 2) * inverse[edges.entry]
        return inverse[edges.diagonal][edges.rank], np.bincount(edges.pair_row, terms).astype(float)


def _elimination_order(row: Integers, protein: Integers) -> Integers:
    """Minimum degree, component by component. SciPy offers it only as a step of a factorisation."""
    incidence = coo_array((np.ones(len(row)), (protein.astype(np.int32), row.astype(np.int32)))).tocsr()
    neighbours = incidence @ incidence.T
    dominant = (neighbours + diags_array(1e3 * neighbours.sum(axis=1))).tocsc()
    rank = spilu(
        dominant,
        drop_tol=1,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    ).perm_c
    return np.lexsort((rank, csgraph.connected_components(neighbours, directed=False)[1]))
