"""The default model in packs says what it says whole."""

import numpy as np

from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins import packs
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.posterior import join_posteriors, pool_chains
from ionweave.metaproteins.summary import describe
from ionweave.reproduce.trial import prepare
from ionweave.simulate.latent import Size, viral_study


def test_packs_hold_every_ion_once_and_ions_cross_between_them(monkeypatch):
    study = viral_study(Size(ions=600, runs=40, batches=3, factors=2, proteins=15), 0.1, stream(3))
    monkeypatch.setattr(packs, "CELLS_PER_PACK", 8000)
    monkeypatch.setattr(packs, "FEWEST_IONS", 100)
    problem = prepare(study.table, study.sheet, PRESETS["default"], stream(0))
    parts = packs.split_problem(problem)
    assert len(parts) == 3 and sorted(np.concatenate([part.rows for part in parts])) == list(problem.rows)

    def fit(models):
        chains = [sample_metaproteins(each, Schedule(40, 100), stream(1)) for each in models]
        pooled = [pool_chains(model, [chain]) for model, chain in zip(models, chains, strict=True)]
        return describe(problem, join_posteriors(pooled), stream(0))

    whole, packed = fit([problem]), fit(parts)
    place, sure = packed.assignments.metaprotein, whole.assignments.probability > 0.9
    assert np.mean((place == whole.assignments.metaprotein)[sure]) > 0.98
    assert np.corrcoef(whole.profile.ravel(), packed.profile.ravel())[0, 1] > 0.99
    first = np.isin(problem.rows, parts[0].rows)
    assert np.sum(place[first] >= parts[0].sampled) >= 3


def test_a_joint_model_stays_whole(monkeypatch):
    study = viral_study(Size(ions=200, runs=20, batches=3, factors=1, proteins=8), 0.1, stream(3))
    monkeypatch.setattr(packs, "CELLS_PER_PACK", 100)
    monkeypatch.setattr(packs, "FEWEST_IONS", 10)
    assert len(packs.split_problem(prepare(study.table, study.sheet, PRESETS["lpt"], stream(0)))) == 1
