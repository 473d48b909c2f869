"""The fit on grids, against the sampler and against the truth."""

import numpy as np
import pytest

from ionweave.data.study import Study
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.quantify.chain import sample_block
from ionweave.quantify.grids.fit import fit_grids, left_to_sample
from ionweave.quantify.pool import pool_block
from ionweave.quantify.proteins import fit_pack, prepare_packs
from ionweave.simulate.peptides import Recipe, simulate_study


def fitted(recipe):
    made = simulate_study(recipe, stream(1))
    _, _, calibration, packs = prepare_packs(Study(made.table, made.sheet, "", 0, {}, []), True, 1)
    return *fit_pack(next(packs), calibration, 1), calibration


@pytest.fixture(scope="module", params=[1, 2], ids=["one batch", "two batches"])
def study(request):
    return fitted(Recipe(proteins=80, replicates=16, batches=request.param))


def test_means_and_intervals_are_those_of_a_long_chain(study):
    block, fit, calibration = study
    assert 0.3 < fit.fitted.mean() < 0.9
    draws = sample_block(block, calibration, Schedule(100, 800), stream(2)).draws["abundance"][:, fit.fitted]
    known = (block.graph.sum_edges(block.ions.modelled) > 0)[fit.fitted]
    assert np.sqrt(np.mean(((fit.mean - draws.mean(axis=0)) / draws.std(axis=0))[known] ** 2)) < 0.15
    lower, upper = fit.quantiles(np.array([0.025, 0.975]))
    assert ((lower < draws) & (draws < upper)).mean(axis=0)[known].mean() == pytest.approx(0.95, abs=0.012)


def test_its_draws_have_its_moments(study):
    fit = study[1]
    draws = fit.draw(2000, stream(1))
    assert np.abs((draws.mean(axis=0) - fit.mean) / fit.sd).max() < 0.15
    assert np.median(draws.std(axis=0) / fit.sd) == pytest.approx(1, abs=0.02)


def test_proteins_with_one_ion_or_many_gaps_are_left_to_the_sampler(study):
    block, fit, _ = study
    known = block.graph.sum_edges(block.ions.modelled) > 0
    empty = (known & (block.graph.sum_edges(block.shows) == 0)).sum(axis=1) / known.sum(axis=1).clip(1)
    for hard in (block.graph.count_ions() == 1, empty > 0.3):
        assert hard.any() and not fit.fitted[hard].any()


def test_full_sampling_and_a_study_of_six_runs_fit_nothing(study):
    assert left_to_sample(study[0], fit_grids(study[0], study[2], "full")) is study[0]
    assert not fitted(Recipe(proteins=30, replicates=3))[1].fitted.any()


def test_pooled_draws_and_summaries_agree_for_both_kinds_of_protein(study):
    block, fit, calibration = study
    chains = [
        sample_block(left_to_sample(block, fit), calibration, Schedule(30, 200), stream(k)) for k in (1, 2)
    ]
    checks = convergence(np.stack([chain.draws["abundance"] for chain in chains]))
    pooled = pool_block(block, fit, chains, checks, np.arange(200), stream(3))
    found = pooled.abundances
    assert np.abs((pooled.draws.mean(axis=(0, 1)) - found.mean) / found.sd).max() < 0.3
    assert np.array_equal(pooled.convergence.rhat[~fit.fitted], checks.rhat, equal_nan=True)
