"""Intervals and q-values that agree with each other, from a test and its posterior.

A posterior interval holds on average over features, but fails the few that change where most do not. So the
interval is the test's own, which holds whatever the truth. The posterior only moves the bound next to zero,
where it is sure of the sign.
"""

import numpy as np
from scipy.special import stdtrit

from ionweave.data.arrays import Floats
from ionweave.data.results.differences import Effects
from ionweave.data.significance import q_values
from ionweave.differential.shrink import Posterior
from ionweave.differential.test import Test

ALPHA = 0.05
# Ion currents are not quite proportional to amounts, so a measured log ratio is off by a share of its size.
# All peptides of a protein err alike, and no replicate can show it.
RATIO_ERROR = 0.1
# A running mean lets many sure calls pay for a hopeless one. So q is at least this share of its own error.
LEAST_Q_SHARE = 0.15


def estimated(test: Test, posterior: Posterior, family: Test) -> Effects:
    """`test` has one degree of freedom. `family` tests all that was shrunk together with it."""
    tested = test.rank > 0
    plain, se = (
        np.where(tested, each, np.nan) for each in (test.effect[:, 0], np.sqrt(test.covariance[:, 0, 0]))
    )
    reach = stdtrit(test.df, 1 - ALPHA / 2) * np.hypot(se, RATIO_ERROR * plain)
    lower, upper = plain - reach, plain + reach
    sure = posterior.wrong_sign < ALPHA / 2
    lower = np.where(~tested | (sure & (posterior.lower > 0) & (lower <= 0)), posterior.lower, lower)
    upper = np.where(~tested | (sure & (posterior.upper < 0) & (upper >= 0)), posterior.upper, upper)
    lower, upper = np.minimum(lower, posterior.median), np.maximum(upper, posterior.median)

    error = np.where(tested, posterior.error, 1.0)
    q_value = _either(
        np.maximum(_running_mean(error), LEAST_Q_SHARE * error), ALPHA * ((lower <= 0) & (upper >= 0))
    )
    # A prior that is learned from correlated noise can vouch for it. So no q-value is smaller than Simes'
    # p-value for the hypothesis that no feature changes at all.
    q_value = _either(q_value, np.nanmin(q_values(family.p_value), initial=1))
    q_value = np.where(tested, q_value, 1.0)
    return Effects(
        posterior.median, lower, upper, plain, se, test.p_value, q_value, error, np.zeros(len(se), int)
    )


def only_tested(p_value: Floats) -> Effects:
    """For a question with no single estimate: Benjamini and Hochberg's q-values."""
    none = np.full(len(p_value), np.nan)
    return Effects(none, none, none, none, none, p_value, q_values(p_value), none, np.zeros(len(none), int))


def _running_mean(error: Floats) -> Floats:
    """The expected share of errors among the calls at least as sure as each. Ties get one value."""
    ascending = np.sort(error)
    running = np.cumsum(ascending) / np.arange(1, len(error) + 1)
    return running[np.searchsorted(ascending, error, side="right") - 1]


def _either(one: Floats, other: np.ndarray | float) -> Floats:
    """A probability no smaller than either, which unlike their maximum keeps the order of the features."""
    return one + other - one * other
