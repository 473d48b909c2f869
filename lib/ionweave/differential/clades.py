"""Which clades of the tree respond to the design, with the false discovery rate held over the whole tree.

A clade's profile is the mean of its members', each at the same size. The tree saw no labels, so testing that
profile is as valid as testing a protein's. Nested clades say much the same, so only the one with the least
p-value stands for them. Its q-value is Benjamini and Hochberg's over all nodes, with only the standing ones
counted as discoveries.
"""

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.results.grouping import Grouping
from ionweave.data.results.responses import CladeTests
from ionweave.differential.design.build import Design
from ionweave.differential.screen import screen


def find_changed_clades(groups: Grouping, leaves: Floats, merges: int, design: Design) -> CladeTests:
    """`leaves` is the tree's leaves × the sheet's runs, centred. Its first `merges` merges are clades."""
    size = np.sqrt(np.nanmean(leaves**2, axis=1)) + 1e-12
    below, sums = [[leaf] for leaf in range(len(leaves))], [*(leaves / size[:, None])]
    for a, b in groups.children[:merges]:
        below.append(below[a] + below[b])
        sums.append(sums[a] + sums[b])
    # A node with most of the study in it would test the scaling of the runs.
    nodes = [node for node in range(len(leaves), len(below)) if 2 * len(below[node]) <= len(leaves)]
    profiles = [sums[node] * size[below[node]].mean() / len(below[node]) for node in nodes]
    tests = screen(np.reshape(profiles, (len(nodes), leaves.shape[1])), design)

    standing = [_standing(p_value, [below[node] for node in nodes], len(leaves)) for p_value in tests.p_value]
    question, column = np.repeat(np.arange(len(standing)), list(map(len, standing))), np.concatenate(standing)
    chosen, names = np.array(nodes, np.int64)[column], groups.node_names()
    return CladeTests(
        question=[tests.questions[each] for each in question],
        node=[names[node - len(leaves)] for node in chosen],
        members=[[groups.names[k] for k in groups.leaves[below[node]]] for node in chosen],
        support=groups.support[chosen - len(leaves)],
        estimate=tests.estimate[question, column],
        se=tests.se[question, column],
        p_value=tests.p_value[question, column],
        q_value=np.concatenate(
            [_q_values(p[each], len(nodes)) for p, each in zip(tests.p_value, standing, strict=True)]
        ),
        tested=len(nodes),
    )


def _standing(p_value: Floats, members: list[list[int]], leaves: int) -> Integers:
    """Clades with no member in common, taken by rising p-value."""
    taken, standing = np.zeros(leaves, dtype=bool), []
    for node in np.argsort(p_value, kind="stable")[: np.isfinite(p_value).sum()]:
        if not taken[members[node]].any():
            taken[members[node]] = True
            standing.append(node)
    return np.array(standing, np.int64)


def _q_values(ascending: Floats, tests: int) -> Floats:
    scaled = np.minimum(ascending * tests / np.arange(1, len(ascending) + 1), 1)
    return np.minimum.accumulate(scaled[::-1])[::-1]
