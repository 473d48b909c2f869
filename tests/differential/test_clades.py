"""The test of the design on the tree."""

import numpy as np

from ionweave.data.results.grouping import Grouping
from ionweave.differential.clades import find_changed_clades
from ionweave.differential.design.build import build_design
from ionweave.mcmc.streams import stream
from studies import compare, features_of, sheet_of

LEAVES, RUNS = 128, 40
IN_B = np.arange(RUNS) % 2
SHEET = sheet_of(condition=np.array(["a", "b"])[IN_B], age=stream(0).permutation(RUNS))


def on_a_balanced_tree(profiles, formula=None):
    none, children = np.empty(0, np.int64), np.arange(2 * LEAVES - 2).reshape(-1, 2)
    groups = Grouping(
        [f"P{k}" for k in range(LEAVES)],
        np.arange(RUNS),
        profiles,
        *[none] * 4,
        leaves=np.arange(LEAVES),
        children=children,
        support=np.ones(len(children)),
    )
    centred = profiles - profiles.mean(axis=1, keepdims=True)
    return find_changed_clades(groups, centred, len(children), build_design(SHEET, formula)[0])


def test_a_group_of_weak_changes_is_found_once():
    profiles = stream(1).standard_normal((LEAVES, RUNS))
    profiles[16:32] += 0.45 * IN_B
    found = on_a_balanced_tree(profiles)
    (called,) = np.flatnonzero(found.q_value < 0.05)
    assert found.question[called] == "b vs a" and len(found.members[called]) >= 8
    assert set(found.members[called]) <= {f"P{k}" for k in range(16, 32)}
    mean = profiles[[int(name[1:]) for name in found.members[called]]].mean(axis=0)
    assert abs(found.estimate[called] - (mean[IN_B == 1].mean() - mean[IN_B == 0].mean())) < 0.03
    assert np.sum(compare(features_of(profiles), SHEET).q_value < 0.05) < 4


def test_each_term_gets_its_own_clades():
    profiles = stream(2).standard_normal((LEAVES, RUNS))
    profiles[:8] += 0.05 * np.array(SHEET.column("age"), float)
    found = on_a_balanced_tree(profiles, "~ condition + age")
    assert [(found.question[k], len(found.members[k])) for k in np.flatnonzero(found.q_value < 0.01)] == [
        ("age", 8)
    ]


def test_correlated_proteins_with_no_change_seldom_give_a_call():
    def calls(rng):
        profiles = rng.standard_normal((LEAVES, RUNS)) + np.repeat(rng.standard_normal((8, RUNS)), 16, axis=0)
        return (on_a_balanced_tree(profiles).q_value < 0.05).any()

    assert sum(calls(stream(seed, "null")) for seed in range(100)) <= 9
