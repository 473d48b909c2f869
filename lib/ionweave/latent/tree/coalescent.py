"""Brownian motion down a coalescent tree.

K leaves sit at time 0. While n lineages remain, a pair chosen evenly merges at rate n(n − 1)/2. The root's
profile is Normal(0, ROOT_VARIANCE · Φ), and each branch adds Normal(0, its length · Φ).

Once the profiles are whitened by Φ, what the leaves below a node say about it is a *message*: a mean per run
and one variance. Nodes are numbered leaves first, then merges in the order of their times.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.model import Floats, Integers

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
    contrast_variance: Floats  # by whose root each row was divided


@njit(cache=True, error_model="numpy")
def pass_up(tree: Tree, leaves: Floats) -> Messages:
    """Felsenstein's pruning. It is linear in the leaves, so they need not be whitened."""
    count, runs = leaves.shape
    mean, variance, time = np.empty((2 * count - 1, runs)), np.zeros(2 * count - 1), np.zeros(2 * count - 1)
    mean[:count], time[count:] = leaves, tree.merge_time
    contrast, total = np.empty((count, runs)), np.empty(count)
    for j in range(count - 1):
        node, a, b = count + j, tree.children[j, 0], tree.children[j, 1]
        left, right = variance[a] + (time[node] - time[a]), variance[b] + (time[node] - time[b])
        total[j] = left + right
        variance[node], share, unit = left * right / total[j], left / total[j], total[j] ** -0.5
        for n in range(runs):
            gap = mean[b, n] - mean[a, n]
            mean[node, n], contrast[j, n] = mean[a, n] + share * gap, unit * gap
    total[-1] = variance[-1] + ROOT_VARIANCE
    contrast[-1] = mean[-1] / np.sqrt(total[-1])
    return Messages(mean, variance, contrast, total)


@njit(cache=True, error_model="numpy")
def pass_down(tree: Tree, messages: Messages, noise: Floats) -> Floats:
    """Every node's profile given the leaves. `noise` is Normal(0, Φ) per merge for a draw, 0 for the mean."""
    count, nodes = len(tree.children) + 1, messages.mean.copy()
    above = np.full(len(nodes), -1)
    for j in range(count - 2, -1, -1):
        node, parent = count + j, above[count + j]
        above[tree.children[j, 0]] = above[tree.children[j, 1]] = node
        branch = ROOT_VARIANCE if parent < 0 else tree.merge_time[parent - count] - tree.merge_time[j]
        share = messages.variance[node] / (messages.variance[node] + branch)
        sd = np.sqrt(share * branch)
        for n in range(nodes.shape[1]):
            origin = 0.0 if parent < 0 else nodes[parent, n]
            nodes[node, n] += share * (origin - nodes[node, n]) + sd * noise[j, n]
    return nodes


def log_likelihood(messages: Messages) -> float:
    """Of whitened leaves, with the inner nodes integrated out."""
    runs = messages.mean.shape[1]
    return -0.5 * float(
        (messages.contrast**2).sum() + runs * np.log(2 * np.pi * messages.contrast_variance).sum()
    )


def log_prior(tree: Tree) -> float:
    """Σ n(n − 1)/2 · wait, summed by parts."""
    return -float(tree.merge_time @ np.arange(len(tree.merge_time), 0, -1))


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
