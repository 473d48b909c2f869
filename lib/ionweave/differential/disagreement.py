"""Peptides that shift by themselves between the groups: an error that no replicate shows.

Each peptide's influence on an effect is set against what its noise alone would give. The excess is added to
the effect's variance, as a sandwich estimator would. A feature with few peptides cannot show its own
excess, so it gets at least that of a typical feature.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ionweave.chunks import passed
from ionweave.data.arrays import Floats, Integers
from ionweave.differential.test import Test

FEWEST_PEPTIDES = 3  # of a feature from which the typical excess is learned
CHUNK = 2_000_000  # cells × columns at a time


class Disagreement(NamedTuple):
    """Per feature: a count, and three covariances of the coefficients."""

    peptides: Integers
    observed: Floats  # from the peptides' influences
    expected: Floats  # the same, if their residuals were independent between runs
    measurement: Floats  # from the cells' standard errors
    runs: int

    def inflation(self, test: Test, weights: Floats) -> Floats:
        """The factor on the test's covariance."""
        precision, rank = np.linalg.inv(test.covariance), np.maximum(test.rank, 1)
        observed, expected, measurement = (
            np.einsum("gij,gij->g", precision, weights @ each @ weights.T) / rank
            for each in (self.observed, self.expected, self.measurement)
        )
        own = (observed - expected) * self.peptides / np.maximum(self.peptides - 1, 1)
        typical = 0.0
        if (enough := (self.peptides >= FEWEST_PEPTIDES) & (expected > 0) & (test.rank > 0)).any():
            df = ((self.peptides - 1) * rank)[enough]
            typical = np.median(observed[enough] / expected[enough] * df / chdtri(df, 0.5)) - 1
        # Robust weights favour the peptides that happen to agree, which hides some of the excess. This is the
        # first term of the sandwich estimator's correction for that.
        typical = max(typical, 0) * (1 + 4 * typical / self.runs)
        return 1 + np.maximum(own, typical * measurement)


def measure_disagreement(
    influence: np.ndarray,
    feature: Integers,
    error_variance: Floats,
    weights: Floats,
    matrix: Floats,
    columns: Integers,
) -> Disagreement:
    """`influence` has a row per peptide, sorted by `feature`. A cell's leverage is that of least squares."""
    found = np.zeros((3, len(weights), len(columns), len(columns)))
    count = np.bincount(feature, minlength=len(weights))
    having, starts = np.flatnonzero(count), np.cumsum(count) - count
    chunk = np.cumsum(count[having]) * matrix.size // CHUNK
    for rows in np.split(having, np.flatnonzero(np.diff(chunk)) + 1) if len(having) else []:
        weighted = weights[rows, :, None] * matrix
        leverage = np.linalg.pinv(weighted.mT @ matrix, 1e-12, hermitian=True)[:, columns] @ weighted.mT
        each = influence[starts[rows[0]] : starts[rows[-1]] + count[rows[-1]]].astype(float)
        first = starts[rows] - starts[rows[0]]
        moved = np.matvec(np.repeat(leverage, count[rows], axis=0), each)
        found[0, rows] = np.add.reduceat(moved[:, :, None] * moved[:, None], first)
        for place, variance in ((1, np.add.reduceat(each**2, first)), (2, error_variance[rows])):
            found[place, rows] = (leverage * variance[:, None]) @ leverage.mT
        passed(each.size)
    return Disagreement(count, found[0], found[1], found[2], len(matrix))
