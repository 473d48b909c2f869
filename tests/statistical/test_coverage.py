"""Intervals and q-values where the truth is known."""

import numpy as np
import pytest

from ionweave.mcmc.streams import stream
from ionweave.simulate.peptides import Recipe, simulate_study
from studies import compare, fit_proteins


def fitted(recipe):
    simulation = simulate_study(recipe, stream(7))
    abundances, features = fit_proteins(simulation.table, simulation.sheet)
    rows = [simulation.proteins.index(name.split(";")[0]) for name in abundances.proteins]
    change = (simulation.effect[:, 1] - simulation.effect[:, 0])[rows]
    return abundances, simulation.abundance[rows], compare(features, simulation.sheet), change


@pytest.fixture(scope="module")
def own():
    return fitted(Recipe(proteins=3000))


def test_abundance_intervals_cover(own):
    abundances, truth, *_ = own
    seen = abundances.ions_used >= 0.5
    level = (seen * (abundances.mean - truth)).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    truth = truth + level[:, None]
    assert (
        0.93 < np.mean(((abundances.lower < truth) & (truth < abundances.upper))[seen.sum(axis=1) > 1]) < 0.97
    )


def test_fold_change_intervals_cover(own):
    *_, found, change = own
    assert 0.93 < np.mean((found.lower < change) & (change < found.upper)) < 0.97
    tested = np.isfinite(found.plain_se)
    assert 0.93 < np.mean((np.abs(found.plain_estimate - change) < 1.96 * found.plain_se)[tested]) < 0.98


def test_q_values_hold_and_find_most_large_changes(own):
    *_, found, change = own
    called = found.q_value[0] < 0.05
    assert np.mean((change * np.sign(found.estimate[0]) < 0.1)[called]) < 0.05
    assert np.mean(called[np.abs(change) > 1]) > 0.8


def test_shrinkage_does_no_harm_when_every_protein_changes_a_little():
    *_, found, change = fitted(Recipe(proteins=1200, changed_share=1, change_sd=0.3, sample_sd=0.3))
    tested = np.isfinite(found.plain_se)
    assert (
        np.abs(found.estimate - change)[tested].mean() < np.abs(found.plain_estimate - change)[tested].mean()
    )
    assert np.mean((found.lower < change) & (change < found.upper)) > 0.9
