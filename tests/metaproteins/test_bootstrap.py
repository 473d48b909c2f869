"""The default's tree is sure of what is there, and of nothing else."""

import numpy as np

from ionweave.mcmc.streams import stream
from ionweave.metaproteins.tree.bootstrap import draw_trees
from ionweave.metaproteins.tree.summary import summarise_trees

RUNS = 60


def sure_clades(profile, precision=100.0, batch=None, subject=None):
    """Those with a support of 0.9, but for the root."""
    count, runs = profile.shape
    reading = np.repeat(profile[:, None], 2, axis=1)
    precision = np.broadcast_to(np.reshape(precision, (-1, 1, 1)), reading.shape)
    batch = np.zeros(runs, int) if batch is None else batch
    subject = np.arange(runs) if subject is None else subject
    summary = summarise_trees(
        *draw_trees(reading, precision, batch, subject, stream(0)), profile, np.arange(count)
    )
    below = [{leaf} for leaf in range(count)]
    for a, b in summary.tree.children:
        below.append(below[a] | below[b])
    return [clade for clade, support in zip(below[count:-1], summary.support, strict=False) if support >= 0.9]


def with_a_group(rng):
    profile = rng.standard_normal((40, RUNS))
    profile[:8] += 2 * rng.standard_normal(RUNS)
    return profile


def test_a_group_of_equals_is_one_clade_with_none_inside():
    assert sure_clades(with_a_group(stream(1))) == [set(range(8))]


def test_a_profile_that_is_mostly_error_joins_no_clade():
    assert sure_clades(with_a_group(stream(1)), [0.01] + [100] * 39) == [set(range(1, 8))]


def test_a_batch_makes_no_clade():
    profile, batch = stream(2).standard_normal((40, RUNS)), np.arange(RUNS) // 30
    profile[:8] += 5 * batch
    assert sure_clades(profile) == [set(range(8))] and sure_clades(profile, batch=batch) == []


def test_injections_of_a_few_subjects_are_no_further_evidence():
    subject = np.arange(RUNS) // 10
    profile = stream(3).standard_normal((40, 6))[:, subject]
    assert len(sure_clades(profile, subject=subject)) < len(sure_clades(profile)) / 3
