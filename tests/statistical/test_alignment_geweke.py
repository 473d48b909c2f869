"""Geweke's test of the alignment: alternating sweeps with fresh data must leave the prior as it is."""

import numpy as np
import pytest
from scipy import stats

import alignment_twin as twin
from ionweave.raw.alignment.sampler import sweep as sweeping
from ionweave.raw.alignment.sampler import together

FALSE_ALARM = 1e-3
CHAINS, SWEEPS = 300, 12


def statistics(state):
    knots = state.knots - twin.OWN
    linear = [
        *knots[0, 1:4],
        knots[1, 2] - knots[1, 1],
        knots[2, 0],
        state.template[8, 0],
        *state.position[:1],
    ]
    scales = [state.noise_precision[0], state.strength, state.shift_precision, state.landmark_precision]
    slopes = np.log(np.diff(state.knots) / np.diff(twin.OWN))
    pooled = [slopes.mean(), np.log(np.mean(slopes**2)), np.log(state.landmark_weight).mean()]
    return [*linear, *np.abs(linear), *np.log(scales), *pooled, state.correlation, state.firmness[0]]


def smallest_adjusted_p(dirichlet, landmarks=True):
    """A chain starts from the prior, so its statistics must not move on average, however it mixes."""
    prior, rng, changes = twin.tiny_prior(dirichlet), np.random.default_rng(1), []
    for _ in range(CHAINS):
        state = twin.draw_parameters(prior, rng)
        state = state if landmarks else state._replace(position=state.position[:0])
        first, later = np.array(statistics(state)), []
        for _ in range(SWEEPS):
            sweeping.sweep(state, twin.draw_data(state, rng), prior, rng)
            later.append(statistics(state))
        changes.append(np.mean(later[SWEEPS // 2 :], axis=0) - first)
    changes = np.array(changes)
    changes = changes[:, changes.std(axis=0) > 1e-9]
    return stats.ttest_1samp(changes, 0).pvalue.min() * changes.shape[1]


@pytest.mark.parametrize(
    ("dirichlet", "landmarks"),
    [(False, True), (True, True), (True, False)],
    ids=["smooth", "dirichlet", "paper"],
)
def test_the_sweep_keeps_the_joint_distribution(dirichlet, landmarks):
    assert smallest_adjusted_p(dirichlet, landmarks) > FALSE_ALARM


@pytest.mark.parametrize("right", [True, False])
def test_wide_bends_of_all_warps_keep_it_only_with_their_jacobian(right, monkeypatch):
    propose = together.propose_bend

    def bend(*arguments):
        knots, log_jacobian = propose(*arguments)
        return knots, log_jacobian * right

    for name, value in {"propose_bend": bend, "BENDS": 8, "REACH": (0.5, 1), "SIZE": (0.5, 1.5)}.items():
        monkeypatch.setattr(together, name, value)
    monkeypatch.setattr(sweeping, "update_knots", lambda *arguments: None)
    assert (smallest_adjusted_p(True, landmarks=False) > FALSE_ALARM) == right


def test_landmarks_without_their_jacobian_are_caught(monkeypatch):
    right = sweeping.update_knots

    def wrong(state, data, *rest):
        right(
            state, data._replace(landmarks=data.landmarks._replace(stretch=0 * data.landmarks.stretch)), *rest
        )

    monkeypatch.setattr(sweeping, "update_knots", wrong)
    assert smallest_adjusted_p(False) < FALSE_ALARM
