"""Both tree samplers against all 18 ranked trees on 4 leaves, with the times integrated by quadrature."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

import tree_twin
from ionweave.mcmc.ranks import ALONE
from ionweave.metaproteins.tree.coalescent import ROOT_VARIANCE
from ionweave.metaproteins.tree.particles import redraw_top
from ionweave.metaproteins.tree.regraft import regraft

LEAVES = np.array([[0.9, -0.3, 1.2], [0.2, 0.4, 1.5], [-0.6, 0.8, 0.1], [0.5, -0.9, -0.4]])


def history(children):
    return tuple(tree_twin.clades(children)[4:])


@pytest.fixture(scope="module")
def exact():
    """The histories, and the posterior means of their indicators and of the three merge times."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    unit = (nodes + 1) / 2  # waits are the prior's quantiles at unit², which crowds the points near zero
    times = (-np.log1p(-np.array(list(product(unit**2, repeat=3)))) / [6, 3, 1]).cumsum(axis=1)
    weight = np.prod(list(product(weights * unit, repeat=3)), axis=1)
    mass = {}
    for first in combinations(range(4), 2):
        for second in combinations(set(range(5)) - set(first), 2):
            key = history([first, second, set(range(6)) - {*first, *second}])
            meet = [
                [min(j for j, clade in enumerate(key) if {a, b} <= clade) for a in range(4)] for b in range(4)
            ]
            covariance = ROOT_VARIANCE + times[:, -1, None, None] - times[:, meet] * (1 - np.eye(4))
            misfit = (LEAVES * np.linalg.solve(covariance, LEAVES)).sum(axis=(1, 2))
            mass[key] = weight * np.exp(-misfit / 2) * np.linalg.det(covariance) ** -1.5
    table = np.array(list(mass.values()))
    assert len(table) == 18
    return list(mass), np.append(table.sum(axis=1), table.sum(axis=0) @ np.log(times)) / table.sum()


STEPS = {
    "particles": lambda tree, rng: redraw_top(tree, LEAVES, 4, 3, ALONE, rng),
    "regrafts": lambda tree, rng: regraft(tree, LEAVES, 0.0, 30, rng),
    "both, with particles on the top": lambda tree, rng: redraw_top(
        regraft(tree, LEAVES, 0.0, 8, rng), LEAVES, 3, 4, ALONE, rng
    ),
}


@pytest.mark.parametrize("step", STEPS)
def test_draws_match_enumeration(exact, step):
    (histories, means), rng = exact, np.random.default_rng(1)
    tree, draws = tree_twin.draw_tree(4, rng), []
    for _ in range(10_000):
        tree = STEPS[step](tree, rng)
        drawn = history(tree.children)
        draws.append([*(drawn == each for each in histories), *np.log(tree.merge_time)])
    segments = np.reshape(draws, (50, 200, -1)).mean(axis=1)
    np.testing.assert_array_less(np.abs(segments.mean(axis=0) - means), 4.5 * stats.sem(segments))
