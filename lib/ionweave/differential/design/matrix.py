"""The design matrix, coded so that each term's coefficients answer its question.

A category's columns compare each level with the one before, and sum to zero over the levels. Numbers are
centred. So a main effect is averaged over the levels that it interacts with, at the mean of any number.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.differential.design.formula import Term
from ionweave.differential.design.variables import Categories, Variable


@dataclass(frozen=True)
class Matrix:
    """Columns are scaled to a largest value of 1, and all weights refer to the scaled columns."""

    terms: list[Term]
    variables: Mapping[str, Variable]
    values: Floats  # runs × columns
    scale: Floats
    columns: dict[Term, list[int]]

    def coefficients(self, term: Term) -> Floats:
        """Weights that give the term's coefficients, in the units of the sheet."""
        return np.diag(1 / self.scale)[self.columns[term]]

    def marginal_means(self, cells: Sequence[Mapping[str, str]]) -> Floats:
        """Weights that give the mean at each cell's levels, averaged over the levels of the other factors.

        Only their differences mean anything, so factors that share no term with a cell are left at one level.
        """
        named = {factor for cell in cells for factor in cell}
        linked = {factor for term in self.terms if named & set(term) for factor in term}
        levels = {name: each.levels for name, each in self.variables.items() if isinstance(each, Categories)}

        def codes(name: str, cell: Mapping[str, str]) -> Sequence[int]:
            return (
                [levels[name].index(cell[name])]
                if name in cell
                else range(len(levels[name]) ** (name in linked))
            )

        grids = [list(product(*(codes(name, cell) for name in levels))) for cell in cells]
        grid = np.concatenate(grids)
        there: dict[str, Variable] = {
            name: Categories(levels[name], grid[:, list(levels).index(name)])
            if isinstance(each, Categories)
            else np.zeros((len(grid), each.shape[1]))
            for name, each in self.variables.items()
        }
        rows = np.split(
            _materialise(self.terms, there, len(grid))[0], np.cumsum([len(g) for g in grids])[:-1]
        )
        return np.array([each.mean(axis=0) for each in rows]) / self.scale


def design_matrix(terms: Sequence[Term], variables: Mapping[str, Variable], runs: int) -> Matrix:
    used = {factor: variables[factor] for term in terms for factor in term}
    values, columns = _materialise(terms, used, runs)
    scale = np.abs(values).max(axis=0)
    scale[scale == 0] = 1
    return Matrix(list(terms), used, values / scale, scale, columns)


def _materialise(
    terms: Sequence[Term], variables: Mapping[str, Variable], rows: int
) -> tuple[Floats, dict[Term, list[int]]]:
    """Formulaic is given names of our own making, so none of the user's text is evaluated."""
    import pandas as pd
    from formulaic import model_matrix

    frame, context, code = pd.DataFrame(index=range(rows)), {}, {}
    for number, (name, each) in enumerate(variables.items()):
        if isinstance(each, Categories):
            frame[f"v{number}"] = pd.Categorical.from_codes(each.code, range(len(each.levels)))
            code[name] = f"C(v{number}, contr.diff)"
        else:
            context[f"v{number}"], code[name] = each, f"v{number}"
    written = {frozenset(code[name] for name in term): term for term in terms}
    formula = " + ".join(["1", *(":".join(code[name] for name in term) for term in terms)])
    matrix = model_matrix(formula, frame, context=context, output="numpy", na_action="ignore")
    columns = {
        written[frozenset(factor.expr for factor in term.factors)]: list(indices)
        for term, indices in matrix.model_spec.term_indices.items()
        if term.degree
    }
    return np.array(matrix, dtype=float), columns
