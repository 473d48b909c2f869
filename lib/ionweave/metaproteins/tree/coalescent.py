"""Brownian motion down a coalescent tree.

K leaves sit at time 0. While n lineages remain, a pair chosen evenly merges at rate n(n − 1)/2. The root's
profile is Normal(0, ROOT_VARIANCE · Φ), and each branch adds Normal(0, its length · Φ).

Once the profiles are whitened by Φ, what the leaves below a node say about it is a *message*: a mean and a
variance per run. A leaf's own message has a variance, its *blur*, which is 0 if its profile is given. Nodes
are numbered leaves first, then merges in the order of their times.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit

ROOT_VARIANCE = 1.0


class Tree(NamedTuple):
    children: Integers  # merges × 2
    merge_time: Floats

    def node_times(self) -> Floats:
        return np.append(np.zeros(len(self.children) + 1), self.merge_time)

    def parents(self) -> Integers:
        """Per node; -1 for the root."""
        leaves = len(self.children) + 1
        parent = np.full(2 * leaves - 1, -1)
        parent[self.children] = np.arange(leaves, 2 * leaves - 1)[:, None]
        return parent


class Messages(NamedTuple):
    mean: Floats  # nodes × runs
    variance: Floats
    contrast: Floats  # a row per merge and one for the root: under the model, independent Normal(0, Φ)
    contrast_variance: Floats  # by whose root each was divided


def pass_up(tree: Tree, leaves: Floats, blur: Floats | float = 0.0) -> Messages:
    """Felsenstein's pruning. With no blur it is linear in the leaves, so they need not be whitened."""
    mean, variance = np.empty((2, 2 * len(leaves) - 1, leaves.shape[1]))
    mean[: len(leaves)], variance[: len(leaves)] = leaves, blur
    return _merge_messages(tree.children, tree.node_times(), mean, variance)


@njit(cache=True, error_model="numpy")
def _merge_messages(children: Integers, time: Floats, mean: Floats, variance: Floats) -> Messages:
    count, runs = len(children) + 1, mean.shape[1]
    contrast, total = np.empty((count, runs)), np.empty((count, runs))
    for j in range(count - 1):
        node, a, b = count + j, children[j, 0], children[j, 1]
        for n in range(runs):
            left, right = variance[a, n] + (time[node] - time[a]), variance[b, n] + (time[node] - time[b])
            total[j, n], gap = left + right, mean[b, n] - mean[a, n]
            share = left / (left + right)
            mean[node, n], variance[node, n] = mean[a, n] + share * gap, share * right
            contrast[j, n] = gap / np.sqrt(left + right)
    total[-1] = variance[-1] + ROOT_VARIANCE
    contrast[-1] = mean[-1] / np.sqrt(total[-1])
    return Messages(mean, variance, contrast, total)


def pass_down(tree: Tree, messages: Messages, noise: Floats) -> Floats:
    """Every node's profile given the leaves. `noise` is Normal(0, Φ) per node for a draw, 0 for the mean."""
    return _descend(tree.parents(), tree.node_times(), messages.mean.copy(), messages.variance, noise)


@njit(cache=True, error_model="numpy")
def _descend(parents: Integers, time: Floats, nodes: Floats, variance: Floats, noise: Floats) -> Floats:
    for node in range(len(nodes) - 1, -1, -1):
        parent = parents[node]
        branch = ROOT_VARIANCE if parent < 0 else time[parent] - time[node]
        origin = np.zeros(nodes.shape[1]) if parent < 0 else nodes[parent]
        for n in range(nodes.shape[1]):
            share = variance[node, n] / (variance[node, n] + branch)
            nodes[node, n] += share * (origin[n] - nodes[node, n]) + np.sqrt(share * branch) * noise[node, n]
    return nodes


def log_likelihood(messages: Messages) -> float:
    """Of whitened leaves, with the inner nodes integrated out."""
    return -0.5 * float((messages.contrast**2 + np.log(2 * np.pi * messages.contrast_variance)).sum())


def log_prior(tree: Tree) -> float:
    """Σ n(n − 1)/2 · wait, summed by parts."""
    return -float(tree.merge_time @ np.arange(len(tree.merge_time), 0, -1))


def shared_lengths(tree: Tree) -> Floats:
    """Leaves × leaves: the length that their paths from the root have in common."""
    below = [[leaf] for leaf in range(len(tree.children) + 1)]
    meet = np.zeros((len(below), len(below)))
    for (a, b), time in zip(tree.children, tree.merge_time, strict=True):
        meet[np.ix_(np.array(below[a]), np.array(below[b]))] = time
        below.append(below[a] + below[b])
    return tree.node_times()[-1] - meet - meet.T


def sorted_tree(children: Integers, merge_time: Floats) -> Tree:
    """Renumber merges into the order of their times."""
    count, order = len(children) + 1, np.argsort(merge_time, kind="stable")
    label = np.append(np.arange(count), count + np.argsort(order))
    return Tree(label[children[order]], merge_time[order])


def linkage_tree(leaves: Floats, rng: Generator) -> Tree:
    """A start: average linkage, where two leaves that merge at time t differ by 2t per run in the square."""
    from scipy.cluster.hierarchy import linkage

    if len(leaves) == 1:
        return Tree(np.empty((0, 2), np.int64), np.empty(0))
    merges = linkage(leaves, "average", "sqeuclidean")
    apart = np.cumsum(rng.uniform(1e-9, 2e-9, len(merges)))  # no two merges may share a time
    return Tree(merges[:, :2].astype(np.int64), merges[:, 2] / (2 * leaves.shape[1]) + apart)
