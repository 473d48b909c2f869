"""Moderated t- and F-tests of any weights on the coefficients, with Satterthwaite's degrees of freedom."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ionweave.data.arrays import Floats, Integers
from ionweave.differential.fit import Fit

UNKNOWN_VARIANCE = 1e6  # of an effect that a feature's cells leave open
MOST_DF = 1e6


class Test(NamedTuple):
    """One row per feature."""

    effect: Floats  # features × rows of weights
    covariance: Floats
    rank: Integers  # how many of the rows the feature's cells can answer; with none, F and p are NaN
    df: Floats
    f: Floats  # t², if there is one row
    p_value: Floats

    def take(self, rows: slice) -> "Test":
        return Test._make(field[rows] for field in self)


def wald_test(fit: Fit, weights: Floats) -> Test:
    lengths = np.linalg.norm(weights, axis=1)
    sizes, directions = np.linalg.eigh(weights @ fit.unknown @ weights.T / np.outer(lengths, lengths))
    is_open = sizes > 1e-9
    left_open = (directions * is_open[:, None]) @ directions.mT * np.outer(lengths, lengths)
    effect = fit.coefficients @ weights.T
    covariance = weights @ fit.covariance @ weights.T + UNKNOWN_VARIANCE * left_open
    precision, rank = np.linalg.inv(covariance), (~is_open).sum(axis=1)

    answered = np.where(rank > 0, rank, np.nan)
    f = np.vecdot(effect, np.matvec(precision, effect)) / answered
    shares = (
        np.einsum("gij,gcij->gc", precision, weights @ fit.slopes @ weights.T) / np.maximum(rank, 1)[:, None]
    )
    df = 1 / np.maximum((shares**2 / fit.df).sum(axis=1), 1 / MOST_DF)
    return Test(effect, covariance, rank, df, f, fdtrc(answered, df, f))


def widened(test: Test, factor: Floats, added: Floats) -> Test:
    """The test with each feature's covariance multiplied by a factor, and another added."""
    covariance = test.covariance * factor[:, None, None] + added
    square = np.vecdot(test.effect, np.linalg.solve(covariance, test.effect[:, :, None])[:, :, 0])
    f = square / np.where(test.rank > 0, test.rank, np.nan)
    return test._replace(covariance=covariance, f=f, p_value=fdtrc(np.maximum(test.rank, 1), test.df, f))
