"""The filter against dense linear algebra."""

import numpy as np
import pytest

from ionweave.normalize.drift.kalman import Layout, log_evidence, predict

RNG = np.random.default_rng(0)
TIME = np.array([0, 1, 1, 2.5, 4, 9, 10, 0, 2, 3, 4, 1e6, 5, 6])  # with a tie, and a run far from all
BATCH, GROUP = np.repeat([0, 1, 2], [7, 5, 2]), np.arange(14) % 3
LAYOUT = Layout(RNG.normal(size=(14, 2)), GROUP, BATCH, TIME)
VALUES, VARIANCE = RNG.normal(3, 1, (1, 14)), RNG.uniform(0.2, 2, (1, 14))
VALUES[0, [3, 7]] = np.nan
SEEN, MEMBER = np.isfinite(VALUES[0]), np.eye(3)[GROUP]


def trend_covariance(length, amplitude, step):
    gap = np.sqrt(3) * np.abs(TIME[:, None] - TIME) / length
    within = amplitude * (1 + gap) * np.exp(-gap) + step
    return within * (BATCH[:, None] == BATCH) + LAYOUT.shapes @ LAYOUT.shapes.T


def dense_fit(*settings):
    """The restricted log likelihood, the groups' means, and the inverse covariance times the residual."""
    inverse = np.linalg.inv((trend_covariance(*settings) + np.diag(VARIANCE[0]))[np.ix_(SEEN, SEEN)])
    design, values = MEMBER[SEEN], VALUES[0, SEEN]
    information = design.T @ inverse @ design
    means = np.linalg.solve(information, design.T @ inverse @ values)
    residual = values - design @ means
    determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
    evidence = -0.5 * (determinants + (SEEN.sum() - 3) * np.log(residual @ inverse @ residual))
    return evidence, means, inverse @ residual


def foretold(covariance, residual):
    """Each run's trend from the other runs."""
    noisy, found = covariance + np.diag(VARIANCE[0]), []
    for run in range(14):
        others = SEEN & (np.arange(14) != run)
        found.append(
            covariance[run, others] @ np.linalg.solve(noisy[np.ix_(others, others)], residual[others])
        )
    return found


@pytest.mark.parametrize("settings", [(3.0, 2.0, 1.5), (30.0, 0.0, 4.0), (1.0, 10.0, 0.0)])
def test_evidence_and_held_out_trends_are_exact(settings):
    evidence, means, _ = dense_fit(*settings)
    found = log_evidence(VALUES, VARIANCE, LAYOUT, *settings[:2], np.array(settings[2:]))
    assert found[0, 0] == pytest.approx(evidence, abs=1e-6)
    level, _, unseen = predict(VALUES, VARIANCE, LAYOUT, *(np.array([each]) for each in settings))
    assert level[0] == pytest.approx(means[GROUP], abs=1e-6)
    assert unseen[0] == pytest.approx(foretold(trend_covariance(*settings), VALUES[0] - level[0]), abs=1e-6)


def test_with_no_curve_the_trend_is_one_step_for_each_batch():
    layout = LAYOUT._replace(shapes=np.empty((14, 0)))
    _, drift, unseen = predict(VALUES, VARIANCE, layout, np.ones(1), np.zeros(1), np.ones(1))
    assert [np.ptp(drift[0, code == BATCH]) for code in range(3)] == pytest.approx([0, 0, 0], abs=1e-9)
    assert np.ptp(drift) > 0.01 and np.ptp(unseen[0, :7]) > 0.01
