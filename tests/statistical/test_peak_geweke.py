"""Geweke's joint-distribution test of the whole sweep of the peak model."""

import numpy as np
import pytest
from scipy import stats

import peak_twin as twin
from ionweave.raw.peaks.sampler import moves
from ionweave.raw.peaks.sampler.sweep import Part, sweep
from ionweave.raw.peaks.shapes import fitted_heights

SWEEPS = 10
FALSE_ALARMS = 0.001


def worst_score(options, starts=250):
    """Short chains start from the prior, so each ends in it too. Return the largest |z| over its limit."""

    def statistics(local, common):
        residual = local.value[:, :4] - local.mean[twin.ION] - local.drift
        root = common.annotation_root
        positive = [local.noise, local.scatter, local.loss, common.slope_variance, common.typical_scatter]
        positive += [local.ion_noise, root[:, 0, 0], root[:, 1, 1]]
        signed = [local.value, local.drift, residual, local.mean, common.effects, root[:, 1, 0]]
        rows = [
            *map(np.log, positive),
            *signed,
            *map(np.abs, signed),
            common.process[:, 0],
            common.process[:, 1],
        ]
        return np.concatenate([np.atleast_1d(each.mean(axis=0)) for each in rows])

    _, _, block, prior, rng = twin.tiny_state(options)
    changes = []
    for _ in range(starts):
        local, common = twin.draw_prior(options, block, prior, rng)
        before = statistics(local, common)
        for _ in range(SWEEPS):
            twin.draw_scans(
                options, local, block, fitted_heights(options.shape, local.value, block.traces), rng
            )
            sweep([Part(block, local, rng)], common, prior, options, rng)
        changes.append(statistics(local, common) - before)
    moved = np.array(changes)[:, np.any(changes, axis=0)]
    return np.abs(moved.mean(axis=0) / stats.sem(moved)).max() / stats.norm.isf(
        FALSE_ALARMS / 2 / moved.shape[1]
    )


@pytest.mark.parametrize("options", twin.VARIANTS.values(), ids=twin.VARIANTS)
def test_the_sweep_keeps_the_joint_distribution(options):
    assert worst_score(options) < 1


def test_a_sweep_that_ignores_empty_scans_fails(monkeypatch):
    right = moves.log_likelihoods
    monkeypatch.setattr(
        moves, "log_likelihoods", lambda traces, *rest: right(traces._replace(limit=traces.limit + 99), *rest)
    )
    assert worst_score(twin.VARIANTS["default"], starts=120) > 1
