"""Which abundances are drawn toward their protein's level, and which are not."""

import numpy as np
import pytest

from ionweave.quantify.moderation import fit_moderation


def moderate(mean, sd, batch=None):
    mean, sd = np.array([mean], dtype=float), np.array([sd], dtype=float)
    moderation = fit_moderation(mean, sd, np.array(batch or [0] * mean.size))
    return moderation.apply(mean)[0], (moderation.scale * sd)[0]


def test_an_uncertain_cell_among_quiet_ones_moves_and_they_stay():
    given = [20.05, 19.95, 20.1, 19.9, 20.0, 19.0]
    mean, sd = moderate(given, [0.05] * 5 + [0.8])
    assert mean[:5] == pytest.approx(given[:5], abs=0.015)
    assert mean[5] == pytest.approx(20, abs=0.1) and sd[5] < 0.3


@pytest.mark.parametrize("gone", [1, 3])
def test_a_knockout_keeps_its_depth(gone):
    given = [20.0] * (12 - gone) + [16.0] * gone
    assert moderate(given, [0.05] * (12 - gone) + [0.9] * gone)[0] == pytest.approx(given, abs=0.01)


def test_a_change_that_is_clear_only_over_several_runs_keeps_most_of_its_size():
    mean, _ = moderate([20] * 3 + [21] * 3, [0.3] * 6)
    assert mean[3] - mean[0] > 0.9


def test_a_run_alone_in_its_batch_keeps_its_level_and_its_uncertainty():
    mean, sd = moderate([20, 20, 20.5], [0.1, 0.1, 0.4], batch=[0, 0, 1])
    assert (mean[2], sd[2]) == pytest.approx((20.5, 0.4))
