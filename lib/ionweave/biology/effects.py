"""Condition effects, and the Gaussian estimates of them that the differential stage passes around.

With C conditions an effect has C − 1 coordinates, in a basis where no condition is special and every
difference between two conditions is a unit vector. With two conditions it is the log2 fold change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FLAT_PRECISION = 30.0**-2  # keeps an effect that the data do not reach finite, with a huge variance


class Fits(NamedTuple):
    """A fit per protein and per candidate value of a variance: proteins × candidates × ..."""

    effect: Floats
    covariance: Floats
    log_likelihood: Floats  # of the candidate, with the effect integrated out


def condition_basis(conditions: int) -> Floats:
    """Conditions × coordinates: Helmert contrasts of length √½."""
    size = np.arange(1, conditions)
    index = np.arange(conditions)[:, None]
    return (size * (index == size) - 1.0 * (index < size)) / np.sqrt(2 * size * (size + 1))


def solve_flat(information: Floats, score: Floats) -> Fits:
    """Integrate exp(score · x − x · information · x / 2) over x, under the nearly flat prior."""
    information = information + FLAT_PRECISION * np.eye(score.shape[-1])
    covariance = np.asarray(np.linalg.inv(information), dtype=float)
    effect = np.matvec(covariance, score)
    return Fits(effect, covariance, (np.vecdot(score, effect) - np.linalg.slogdet(information)[1]) / 2)


def stack_fits(fits: list[Fits]) -> Fits:
    """Set one fit per candidate side by side."""
    return Fits(*(np.stack(field, axis=1) for field in zip(*fits, strict=True)))


def sum_rows(group: NDArray[np.int64], values: np.ndarray, groups: int) -> Floats:
    """Add up the rows of each group; `group` is sorted."""
    total = np.zeros((groups, *values.shape[1:]))
    present, first = np.unique(group, return_index=True)
    if len(present):
        total[present] = np.add.reduceat(values, first, dtype=float)
    return total
