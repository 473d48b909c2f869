"""Which questions a design can answer.

A question is some rows of weights on the columns of the design matrix X. It is estimable if they lie in the
row space of X. Its error needs degrees of freedom among biological samples, rank [X Z] - rank X, where Z
indicates the samples; technical replicates add none. A question that cannot be answered within the groups of
a random effect needs them among those groups too.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.names import listing
from ionweave.differential.design.formula import Term, write_term
from ionweave.differential.design.matrix import Matrix

TOLERANCE = 1e-7  # every column is of order 1


@dataclass(frozen=True)
class Reach:
    """What a design can estimate, and with what replication."""

    matrix: Matrix
    space: Floats
    replicated: bool
    unreplicated: dict[
        Term, Floats
    ]  # random effects with no degrees of freedom: the space within their groups

    def testable(self, weights: Floats) -> Floats:
        """The combinations of the rows that can be tested; the rows themselves if all can."""
        for space in (self.space, *self.unreplicated.values()):
            weights = _part_in(space, weights)
        return weights[: len(weights) * self.replicated]

    def is_confounded(self, weights: Floats) -> bool:
        return len(_part_in(self.space, weights)) < len(weights)

    def obstacle(self, weights: Floats, own: Term = ()) -> str | None:
        """Why not all rows can be tested. `own` is the term that they belong to."""
        if self.is_confounded(weights):
            return self._confounding(weights, own)
        if not self.replicated:
            return (
                "there is no biological replication. The formula's terms need more samples than they have "
                "coefficients, and technical replicates and fractions count as one."
            )
        for term, space in self.unreplicated.items():
            if len(_part_in(space, weights)) < len(weights):
                name = "subjects" if term == ("subject",) else f"the groups of {write_term(term)}"
                return f"there is no biological replication among {name}. Each side needs two or more."
        return None

    def _confounding(self, weights: Floats, own: Term) -> str:
        """Names the terms whose coefficients can offset these weights, and leave the fit as it is."""
        free = np.abs(_outside(self.space, _unit_rows(weights))).max(axis=0) > 10 * TOLERANCE
        involved = [term for term, columns in self.matrix.columns.items() if free[columns].any()]
        others = listing(write_term(term) for term in involved if term != own) or "the intercept"
        reason = f"{write_term(own) or 'it'} is confounded with {others}"
        widest = max(involved, key=len, default=())
        if len(widest) > 1 and all(set(term) <= set(widest) for term in involved):
            return f"{reason}, as no sample has some combinations of {write_term(widest)}."
        return f"{reason}."


def find_reach(matrix: Matrix, unit: Integers, random: Mapping[Term, Integers]) -> Reach:
    space = row_space(matrix.values)

    def if_unreplicated(group: Integers) -> Floats | None:
        within = row_space(_within(matrix.values, group))
        return within if group.max() + 1 + len(within) - len(space) < 1 else None

    spaces = {
        term: within for term, group in random.items() if (within := if_unreplicated(group)) is not None
    }
    return Reach(matrix, space, if_unreplicated(unit) is None, spaces)


def row_space(matrix: Floats) -> Floats:
    _, singular_values, rows = np.linalg.svd(matrix, full_matrices=False)
    return rows[singular_values > TOLERANCE]


def _unit_rows(weights: Floats) -> Floats:
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _outside(space: Floats, rows: Floats) -> Floats:
    return rows - rows @ space.T @ space


def _part_in(space: Floats, weights: Floats) -> Floats:
    if not len(weights):
        return weights
    combinations, outside, _ = np.linalg.svd(_outside(space, _unit_rows(weights)))
    lost = np.count_nonzero(outside > 10 * TOLERANCE)
    return combinations[:, lost:].T @ _unit_rows(weights) if lost else weights


def _within(matrix: Floats, group: Integers) -> Floats:
    """The matrix less its group means."""
    sums = np.zeros((group.max() + 1, matrix.shape[1]))
    np.add.at(sums, group, matrix)
    return matrix - (sums / np.bincount(group)[:, None])[group]
