"""Each profile split into its effect and its residuals within conditions, on one footing for all proteins.

Runs are pooled into the *units* whose variation a contrast suffers from: samples, or subjects where each
subject has one condition. In a paired design the subjects' own levels are taken out with the covariates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space, orth

from ionweave.biology.effects import Floats
from ionweave.biology.ion_shifts import Profiles
from ionweave.study.design import Design

FEWEST_DF = 8
FULL_WEIGHT = 0.75  # the quantile of a protein's weights from which a cell counts in full
FILLING_ROUNDS = 15
LEAST_SIZE = 1e-3


class Layout(NamedTuple):
    """The design over units. Each unit is divided by its `spread`, which makes them equally variable."""

    unit: NDArray[np.int64]  # per run
    spread: Floats
    coding: Floats  # units × coordinates, less what the other terms explain
    residual_basis: Floats  # units × degrees of freedom, orthonormal

    def chance(self) -> Floats:
        """The covariance of the effect that chance gives to something with unit variance."""
        return np.asarray(np.linalg.inv(self.coding.T @ self.coding), dtype=float)

    def scores(self, axes: Floats, effect: Floats) -> Floats:
        """Runs × columns, each with the given effect, and residuals of unit variance along its axis."""
        whitened = np.sqrt(len(axes)) * self.residual_basis @ axes + self.coding @ effect
        return (self.spread[:, None] * whitened)[self.unit]


class Variation(NamedTuple):
    """A row per protein. The effect and the residual are in units of `size`."""

    effect: Floats
    residual: Floats  # in the layout's residual basis
    size: Floats  # the root mean square residual in log2
    completeness: Floats  # the mean weight of its cells, from 0 to 1, in the condition where that is least


def lay_out(design: Design, coding: Floats, spread: Floats) -> Layout | None:
    """None with few degrees of freedom, or if covariates or subjects hide a difference between conditions."""
    unit, terms = design.unit, [np.ones(len(coding)), design.covariates]
    if design.subject is not None:
        subjects = design.subject.max() + 1
        if len(set(zip(design.subject, design.condition, strict=True))) == subjects:
            unit = design.subject
        else:
            terms.append(np.eye(subjects)[design.subject])
    mean = np.eye(unit.max() + 1)[:, unit] / np.bincount(unit)[:, None]
    spread = mean @ spread[design.condition]
    others = orth(mean @ np.column_stack(terms) / spread[:, None], rcond=1e-9)
    coding = mean @ coding / spread[:, None]
    coding -= others @ (others.T @ coding)
    if np.linalg.matrix_rank(coding, tol=1e-6) < coding.shape[1]:
        return None
    basis = null_space(np.column_stack([others, coding]).T)
    return Layout(unit, spread, coding, basis) if basis.shape[1] >= FEWEST_DF else None


def split_variation(
    profiles: Profiles, layout: Layout, condition: NDArray[np.int64], sample_sd: Floats
) -> Variation:
    """Weighted least squares, by filling each cell with the fit as far as the cell is unsure."""
    in_unit, basis = np.eye(len(layout.spread))[layout.unit], layout.residual_basis
    precision = profiles.precision @ in_unit
    value = (profiles.precision * profiles.value) @ in_unit / precision / layout.spread
    weight = 1 / (sample_sd[:, None] ** 2 + 1 / (precision * layout.spread**2))
    weight = np.minimum(weight / np.quantile(weight, FULL_WEIGHT, axis=1, keepdims=True), 1)
    filled, to_fit = value, np.eye(len(basis)) - basis @ basis.T
    for _ in range(FILLING_ROUNDS):
        filled = weight * value + (1 - weight) * (filled @ to_fit)
    # Filling shrinks the residuals and not the effect; dividing by the mean weight keeps them in proportion.
    residual = filled @ basis / weight.mean(axis=1, keepdims=True)
    size = np.maximum(np.sqrt(np.mean(residual**2, axis=1)), LEAST_SIZE)
    in_condition = np.eye(condition.max() + 1)[condition]
    completeness = (weight[:, layout.unit] @ in_condition / in_condition.sum(axis=0)).min(axis=1)
    effect = filled @ layout.coding @ layout.chance()
    return Variation(
        effect / size[:, None], residual / size[:, None], size, completeness * (size > LEAST_SIZE)
    )
