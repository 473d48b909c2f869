"""Proteins whose chains disagree run on, within a budget, and the others stay as they are."""

from copy import deepcopy

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.latent import extension
from ionweave.latent.extension import Separable, choose_unconverged, extend
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins import packs
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.options import PRESETS
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.chain import sample_block
from ionweave.quantify.extension import protein_sampler
from ionweave.quantify.peptides import Peptides
from ionweave.quantify.shared.splitting import split_block
from ionweave.reproduce.trial import prepare
from ionweave.simulate.peptides import Recipe, simulate_study

FIRST = Schedule(30, 100)


@pytest.fixture(scope="module", params=["proteins", "metaproteins"])
def fitted(request):
    """A sampler, its model, two chains, and the cell sweeps of every later call."""
    study, spent = simulate_study(Recipe(proteins=40, shared_share=0.3, replicates=6), stream(3)), []
    intensity, batch, graph = study.table.intensity, study.sheet.batches(), build_graph(study.table)
    calibration = calibrate(intensity, batch, graph, stream(0))

    def run(part, schedule, chain, state):
        spent.append(part.ions.value.size * schedule.sweeps)
        rng = stream(2, chain, schedule.thin)
        if request.param == "proteins":
            return sample_block(part, calibration, schedule, rng, last_state=state)
        return sample_metaproteins(part, schedule, rng, last_state=state)

    if request.param == "proteins":
        counts = np.isfinite(intensity).astype(np.uint16)
        peptides = Peptides(intensity, np.full_like(intensity, 0.05), counts)
        sampler, model = protein_sampler(run), split_block(peptides, batch, graph, calibration, stream(1))
        assert model.is_split().any()
    else:
        sampler = Separable("profile", ("protein",), packs.count_ions, packs.select, run)
        model = prepare(study.table, study.sheet, PRESETS["default"], stream(0))
    return sampler, model, [run(model, FIRST, chain, None) for chain in range(2)], spent


def test_a_chain_that_is_stuck_in_one_protein_is_mended_there(fitted):
    sampler, model, good, _ = fitted
    chains, name, stuck = deepcopy(good), sampler.variable, sampler.count_ions(model).argmax()
    chains[0].draws[name][:, stuck] += 3
    checks = extend(sampler, model, chains, FIRST, 1.0)
    np.testing.assert_allclose(checks.rhat, convergence(np.stack([each.draws[name] for each in chains])).rhat)
    assert checks.rhat[stuck].max() < 1.1
    before, after = good[0].draws[name], chains[0].draws[name]
    assert np.abs(after.mean(axis=0) - before.mean(axis=0))[stuck].max() < 0.1
    assert np.mean((before == after).all(axis=(0, 2))) > 0.5


@pytest.mark.parametrize("budget", [0.0, 3.0])
def test_hopeless_chains_spend_no_more_than_the_budget(fitted, budget, monkeypatch):
    sampler, model, good, spent = fitted
    for name, value in {"RHAT_LIMIT": 0.0, "FEWEST_CELLS": 0, "SWEEP_CELLS": 0}.items():
        monkeypatch.setattr(extension, name, value)
    spent.clear()
    extend(sampler, model, deepcopy(good), FIRST, budget)
    allowed = budget * len(good) * model.ions.value.size * FIRST.sweeps
    assert allowed / 2 <= sum(spent) <= allowed


def test_a_stray_value_is_tolerated_and_cheap_proteins_go_first():
    rhat, cost = np.ones((100, 10)), np.arange(100, 0, -1)
    rhat[0, 0] = 2
    assert not choose_unconverged(rhat, cost, 1e9).any()
    assert list(np.flatnonzero(choose_unconverged(2 * np.ones_like(rhat), cost, 6))) == [97, 98, 99]
