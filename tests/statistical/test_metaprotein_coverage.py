"""The profiles' intervals and the assignments' probabilities, where the truth is known."""

import numpy as np
import pytest

from ionweave.data.samples import indicators
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.options import choose_options
from ionweave.reproduce.trial import pool_metaproteins, prepare
from ionweave.simulate.latent import Size, protein_name, viral_study


def fitted(section, schedule, factors, mislabelled, seed):
    """Whether each interval covers, whether each ion is placed right, and how probable its place is."""
    study = viral_study(
        Size(ions=600, runs=48, batches=3, factors=factors, proteins=30), mislabelled, stream(seed)
    )
    options = choose_options(section)
    problem = prepare(study.table, study.sheet, options, stream(0))
    (chain,) = match_chains(problem, [sample_metaproteins(problem, schedule, stream(1))])
    found = pool_metaproteins(problem, [chain])
    protein = np.array([[protein_name(k) for k in range(30)].index(name) for name in problem.names])

    # A reported profile is centred in each batch, and scaled by its ions' mean loading.
    ions = np.bincount(study.protein, minlength=30)[protein]
    size = np.bincount(study.protein, study.loading, 30)[protein] / np.maximum(ions, 1)
    truth, in_batch = size[:, None] * study.profile[protein][:, problem.runs], indicators(problem.ions.batch)
    truth -= truth @ in_batch / in_batch.sum(axis=0) @ in_batch.T
    lower, upper = np.quantile(chain.draws["profile"], [0.025, 0.975], axis=0)
    large = ions >= 5  # a smaller one may lose its name to other ions
    right = protein[found.assignments.metaprotein] == study.protein[found.assignments.row]
    return ((lower < truth) & (truth < upper))[large].ravel(), right, found.assignments.probability


@pytest.mark.parametrize(
    ("section", "schedule", "factors", "mislabelled"),
    [
        ({"preset": "lpt", "covariance": "time", "factor_prior": "gaussian"}, Schedule(300, 300, 2), 2, 0.17),
        # Its scale is that of the annotated ions, and under strong factors it covers less: see the limits.
        ({"preset": "default"}, Schedule(50, 300), 0, 0.0),
    ],
    ids=["lpt", "default"],
)
def test_intervals_cover_and_probabilities_hold(section, schedule, factors, mislabelled):
    fits = [fitted(section, schedule, factors, mislabelled, seed) for seed in range(3)]
    covered, right, probability = map(np.concatenate, zip(*fits, strict=True))
    assert 0.92 < covered.mean() < 0.98
    assert abs(right.mean() - probability.mean()) < 0.02
