"""The coalescent written slowly and plainly, with dense covariances."""

import numpy as np
from scipy import stats

from ionweave.metaproteins.tree.coalescent import ROOT_VARIANCE, Tree


def draw_tree(leaves, rng):
    alive, children, times, now = list(range(leaves)), [], [], 0.0
    while (n := len(alive)) > 1:
        now += rng.exponential(2 / (n * (n - 1)))
        children.append([alive.pop(rng.integers(n)), alive.pop(rng.integers(n - 1))])
        times.append(now)
        alive.append(leaves + len(times) - 1)
    return Tree(np.array(children), np.array(times))


def clades(children):
    """Each node's set of leaves."""
    below = [frozenset([leaf]) for leaf in range(len(children) + 1)]
    for a, b in children:
        below.append(below[a] | below[b])
    return below


def node_covariance(tree):
    """Between all nodes, leaves first: the root's variance, and the branches that two nodes share."""
    below, time = clades(tree.children), np.append(np.zeros(len(tree.children) + 1), tree.merge_time)
    meet = [[min(t for c, t in zip(below, time, strict=True) if a | b <= c) for a in below] for b in below]
    return ROOT_VARIANCE + time[-1] - np.array(meet)


def leaf_covariance(tree):
    leaves = len(tree.children) + 1
    return node_covariance(tree)[:leaves, :leaves]


def log_tree_prior(tree):
    lineages = np.arange(len(tree.children) + 1, 1, -1)
    return -(lineages * (lineages - 1) / 2) @ np.diff(tree.merge_time, prepend=0)


def log_leaves(tree, leaves, between_runs):
    return stats.matrix_normal.logpdf(leaves, rowcov=leaf_covariance(tree), colcov=between_runs)
