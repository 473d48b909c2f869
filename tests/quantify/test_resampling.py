"""Components whose chains disagree are sampled again, and the others stay as they are."""

from copy import deepcopy

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.quantify import resampling
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.chain import sample_block
from ionweave.quantify.peptides import Peptides
from ionweave.quantify.shared.splitting import split_block
from ionweave.simulate.peptides import Recipe, simulate_study


@pytest.fixture(scope="module")
def fitted():
    study = simulate_study(Recipe(proteins=40, shared_share=0.3), stream(3))
    intensity, batch, graph = study.table.intensity, study.sheet.batches(), build_graph(study.table)
    calibration = calibrate(intensity, batch, graph, stream(0))
    peptides = Peptides(intensity, np.full_like(intensity, 0.05), np.isfinite(intensity).astype(np.uint16))
    block = split_block(peptides, batch, graph, calibration, stream(1))
    assert block.is_split().any()

    def sample(part, chain):
        return sample_block(part, calibration, Schedule(30, 200), stream(2, chain, len(part.level)))

    return block, [sample(block, chain) for chain in range(2)], sample


def test_a_chain_that_is_stuck_in_one_component_is_mended_there_alone(fitted, monkeypatch):
    block, good, sample = fitted
    graph, chains = block.graph, deepcopy(good)
    stuck = graph.component == graph.component[graph.edge_protein[-1]]  # it has a split peptide
    edges = stuck[graph.edge_protein]
    chains[0].draws["abundance"][:, stuck] += 3
    chains[0].means["expected"][graph.edge_ion[edges]] += 3
    chains[0].means["membership"][edges] = -1
    monkeypatch.setattr(resampling, "AFFORDABLE_CELLS", edges.sum() * len(block.ions.batch))
    again = resampling.find_unconverged(block, resampling.diagnose(chains).rhat)
    assert again[stuck].all() and again.mean() < 0.5

    checks = resampling.resample_unconverged(block, chains, sample)
    assert np.array_equal(checks.rhat, resampling.diagnose(chains).rhat) and checks.rhat[stuck].max() < 1.5
    assert np.array_equal(chains[0].draws["abundance"][:, ~again], good[0].draws["abundance"][:, ~again])
    for name, rows in (("expected", graph.edge_ion[edges]), ("membership", edges)):
        assert np.abs(chains[0].means[name] - good[0].means[name])[rows].mean() < 0.1


def test_a_converged_block_is_left_alone_and_a_hopeless_one_costs_little(fitted, monkeypatch):
    block = fitted[0]
    rhat = np.ones(block.rough_profile.shape)
    rhat[0, 0] = 2
    assert not resampling.find_unconverged(block, rhat).any()
    monkeypatch.setattr(resampling, "AFFORDABLE_CELLS", 0)
    chosen = resampling.find_unconverged(block, 2 * np.ones_like(rhat))
    assert 0 < block.graph.count_ions()[chosen].sum() <= resampling.MOST_CELLS * len(block.level)
