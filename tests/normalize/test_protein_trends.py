"""Drift correction where peptides share their protein's biology."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.data.results.abundances import Abundances
from ionweave.mcmc.streams import stream
from ionweave.normalize.drift.correction import correct_drift
from ionweave.quantify.pool import widen
from ionweave.simulate.drift import Recipe, simulate_drift
from studies import table_of

PEPTIDES = 8
RECIPE = Recipe(ions=800, runs=30, batches=1, qc_every=0, drift_sd=0.15, step_sd=0, peptides=PEPTIDES)


def errors(table, truth):
    """Proteins × peptides × runs."""
    error = table.intensity - truth
    return (error - np.nanmean(error, axis=1, keepdims=True)).reshape(-1, PEPTIDES, truth.shape[1])


def test_proteins_get_their_biology_back_and_the_error_that_is_left_is_known():
    study, truth = simulate_drift(RECIPE, stream(0))
    nameless = replace(study, table=replace(study.table, proteins=[""] * RECIPE.ions))
    pooled, alone = (correct_drift(each, insist=True)[0].table for each in (study, nameless))
    assert alone.shared_variance is None
    error = errors(pooled, truth)
    square = (error.mean(axis=1) ** 2).mean()
    assert square < 0.7 * (errors(alone, truth).mean(axis=1) ** 2).mean()
    shown = error.var(axis=1, ddof=1).mean() / PEPTIDES
    assert shown < 0.5 * square
    assert shown + pooled.shared_variance.mean() == pytest.approx(square, rel=0.25)


def test_gaps_flat_proteins_and_charge_states_give_finite_results():
    study = simulate_drift(replace(RECIPE, ions=200, batches=2), stream(0))[0]
    values = np.where(stream(1).random((200, 30)) < 0.3, np.nan, study.table.intensity)
    values[:8], values[8:16, :15], values[16:24] = 20, np.nan, np.nan
    table = replace(study.table, intensity=values, peptides=[f"PEP{row // 2}" for row in range(200)])
    table = correct_drift(replace(study, table=table), insist=True)[0].table
    np.testing.assert_array_equal(np.isfinite(table.intensity), np.isfinite(values))
    np.testing.assert_array_equal(table.shared_variance >= 0, np.isfinite(values))


def test_a_shared_error_widens_the_intervals_of_its_own_protein_and_run():
    graph = build_graph(table_of(np.ones((3, 2)), ["A", "A", "B"]))
    one = np.ones((2, 2))
    before = Abundances(graph.proteins, 0 * one, 0.3 * one, -0.588 * one, 0.588 * one, one, one, one > 0)
    after = widen(before, graph, np.array([[0.16, 0], [np.nan, 0], [0, np.nan]]))
    assert after.sd == pytest.approx(np.array([[0.5, 0.3], [0.3, 0.3]]))
    assert after.upper == pytest.approx(1.96 * after.sd) and after.lower == pytest.approx(-after.upper)
    assert widen(before, graph, None) is before
