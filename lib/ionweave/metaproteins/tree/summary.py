"""One tree out of many draws, with the support of its clades."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.tree.coalescent import Tree, pass_down, pass_up


class TreeDraws(NamedTuple):
    """Each has a row per draw."""

    children: Integers
    merge_time: Floats
    fit: Floats  # the log marginal likelihood


@dataclass(frozen=True)
class TreeSummary:
    leaves: Integers  # which of the drawn trees' leaves it has
    tree: Tree  # the root is at time 1
    support: Floats  # per merge: the share of the draws in which its leaves are a clade among `leaves`
    node_profile: Floats  # merges × runs

    def leaf_counts(self) -> Integers:
        """Per merge."""
        return _sum_leaves(self.tree.children[None], np.ones_like(self.leaves))[0, len(self.leaves) :]


def summarise_trees(draws: TreeDraws, profile: Floats, leaves: Integers) -> TreeSummary:
    """The draw that fits best, pruned to `leaves`, which must be sorted.

    A node's profile is its mean given the leaves' `profile`, at the mean size of the leaves below it.
    """
    best, count = int(draws.fit.argmax()), len(profile)
    # A clade is known by the sum of its leaves' random numbers, which overflows into a hash.
    numbers = np.zeros(count, np.uint64)
    numbers[leaves] = stream(0, "clades").integers(1, 2**63, size=len(leaves), dtype=np.uint64)
    clades = _sum_leaves(draws.children, numbers)
    forks = (clades[np.arange(len(clades))[:, None, None], draws.children] != 0).all(axis=2)
    known, times_seen = np.unique(clades[:, count:][forks], return_counts=True)
    own = clades[best, count:][forks[best]]

    node_of = {clade: node for node, clade in enumerate([*numbers[leaves], *own])}
    pairs = [node_of[clade] for clade in clades[best, draws.children[best, forks[best]]].ravel()]
    tree = Tree(np.array(pairs, np.int64).reshape(-1, 2), draws.merge_time[best, forks[best]])

    size = np.sqrt((profile[leaves] ** 2).mean(axis=1)) + 1e-9
    messages = pass_up(tree, profile[leaves] / size[:, None])
    total, below = (_sum_leaves(tree.children[None], x)[0] for x in (size, np.ones(len(leaves))))
    nodes = pass_down(tree, messages, np.zeros_like(messages.mean)) * (total / below)[:, None]
    return TreeSummary(
        leaves=leaves,
        tree=Tree(tree.children, tree.merge_time / tree.node_times()[-1]),
        support=times_seen[np.searchsorted(known, own)] / len(clades),
        node_profile=nodes[len(leaves) :],
    )


def _sum_leaves(children: Integers, values: np.ndarray) -> np.ndarray:
    """Trees × nodes: the sum of `values` over the leaves below."""
    count, trees = len(values), np.arange(len(children))[:, None]
    total = np.zeros((len(children), 2 * count - 1), values.dtype)
    total[:, :count] = values
    for j in range(count - 1):
        total[:, count + j] = total[trees, children[:, j]].sum(axis=1)
    return total
