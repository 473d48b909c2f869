"""What the learned prior does to estimates whose errors are known."""

import numpy as np
import pytest
from scipy import stats

from ionweave.differential import shrink as shrinking
from ionweave.differential import test as testing
from ionweave.differential.calls import estimated

PROTEINS, CHANGED = 1000, 100


def measured(truth, sd, rng):
    effect, sd, ones = rng.normal(truth, sd), sd * np.ones(len(truth)), np.ones(len(truth))
    p_value = 2 * stats.norm.sf(np.abs(effect) / sd)
    return testing.Test(
        effect[:, None], sd[:, None, None] ** 2, ones, 1e6 * ones, (effect / sd) ** 2, p_value
    )


def estimate(truth, sd, seed=0):
    test = measured(truth, sd, np.random.default_rng(seed))
    return estimated(test, shrinking.shrink(test, np.eye(1), 0.1, np.empty((0, 1)))[0], test)


def test_the_update_is_that_of_dense_normal_algebra():
    rng = np.random.default_rng(0)
    root, effect, mean, direction = rng.normal(size=(3, 3)), *rng.normal(size=(3, 1, 3))
    noise, df = root @ root.T, 7.0
    test = testing.Test(effect, noise[None], np.array([3]), np.array([df]), None, None)
    prior = shrinking._Prior(
        np.vstack([mean, 0 * mean]), np.array([0.3, 0.0]), np.vstack([direction, 0 * mean]), 0, 0
    )
    joint = shrinking._join(test, prior)

    spread = 0.3 * np.eye(3) + direction.T @ direction
    densities = [
        stats.multivariate_t(*each, df).logpdf(effect)
        for each in ((mean[0], noise + spread), (0 * mean[0], noise))
    ]
    assert np.diff(joint.log_density[0]) == pytest.approx(np.diff(densities))
    gain, axes = spread @ np.linalg.inv(noise + spread), joint.axes[0]
    assert axes @ joint.mean[0, 0] == pytest.approx(mean[0] + gain @ (effect - mean)[0])
    own = np.diag(joint.variance[0, 0]) + np.outer(joint.direction[0, 0], joint.direction[0, 0])
    assert axes @ own @ axes.T == pytest.approx(gain @ noise)


def test_a_poorly_measured_protein_is_pooled_with_those_that_change_by_one_amount():
    truth, poor = 3.0 * (np.arange(PROTEINS) < CHANGED), np.arange(PROTEINS) < CHANGED // 2
    found = estimate(truth, np.where(poor, 0.4, 0.05))
    assert (
        np.abs(found.estimate - truth)[poor].mean() < 0.3 * np.abs(found.plain_estimate - truth)[poor].mean()
    )


def test_an_error_that_a_crowd_has_in_common_stays_within_its_intervals():
    assert np.mean(estimate(1.3 * (np.arange(PROTEINS) < CHANGED), 0.2).lower[:CHANGED] < 1) > 0.6


def test_a_protein_that_stands_apart_is_not_pulled_into_the_crowd():
    truth = 1.5 * (np.arange(PROTEINS) < CHANGED)
    truth[0] = 2.5
    found = estimate(truth, 0.2)
    assert found.estimate[0] == pytest.approx(found.plain_estimate[0], abs=0.3)


def test_intervals_hold_for_the_few_changes_that_noise_hides():
    truth = 1.0 * (np.arange(10_000) < 200)
    found = estimate(truth, 0.7)
    assert np.mean(((found.lower < truth) & (truth < found.upper))[:200]) > 0.91


def test_a_call_has_an_interval_that_excludes_zero_and_holds_the_estimate():
    rng = np.random.default_rng(1)
    found = estimate(
        rng.normal(0.5, 0.5, PROTEINS) * (np.arange(PROTEINS) < 600), rng.uniform(0.05, 1, PROTEINS)
    )
    called = found.q_value < 0.05
    assert called.sum() > 100 and (found.lower * found.upper > 0)[called].all()
    assert ((found.lower <= found.estimate) & (found.estimate <= found.upper)).all()


def test_pure_noise_seldom_gives_any_call():
    assert sum((estimate(np.zeros(300), 0.3, seed).q_value < 0.05).any() for seed in range(60)) <= 5
