"""One tree out of many draws, with the support of its clades."""

from dataclasses import dataclass

import numpy as np

from ionweave.latent.model import Floats, Integers
from ionweave.latent.tree.coalescent import Tree, pass_down, pass_up
from ionweave.mcmc.streams import stream


@dataclass(frozen=True)
class TreeSummary:
    tree: Tree
    support: Floats  # per merge: the share of the drawn trees that have its set of leaves
    node_profile: Floats  # merges × runs

    def leaf_counts(self) -> Integers:
        """Per node."""
        return _sum_leaves(self.tree.children[None], np.ones(len(self.support) + 1, np.int64))[0]


def summarise_trees(
    children: Integers, merge_time: Floats, fit: Floats, profile: Floats, scale: Floats
) -> TreeSummary:
    """The draw of the highest marginal likelihood `fit`. The first three arguments have a row per draw.

    A node's profile is its mean given the leaves' mean `profile`, at the mean `scale` of the leaves below it.
    """
    best, count = int(fit.argmax()), len(profile)
    tree = Tree(children[best], merge_time[best])
    # A clade is known by the sum of its leaves' random numbers, which overflows into a hash.
    clades = _sum_leaves(children, stream(0, "clades").integers(2**63, size=count, dtype=np.uint64))[
        :, count:
    ]
    known, times_seen = np.unique(clades, return_counts=True)
    support = times_seen[np.searchsorted(known, clades[best])] / len(children)

    nodes = pass_down(tree, pass_up(tree, profile / scale[:, None]), np.zeros((count - 1, profile.shape[1])))
    total, leaves = (_sum_leaves(tree.children[None], x)[0] for x in (scale, np.ones(count)))
    return TreeSummary(tree, support, (nodes * (total / leaves)[:, None])[count:])


def _sum_leaves(children: Integers, values: np.ndarray) -> np.ndarray:
    """Trees × nodes: the sum of `values` over the leaves below."""
    count, trees = len(values), np.arange(len(children))[:, None]
    total = np.zeros((len(children), 2 * count - 1), values.dtype)
    total[:, :count] = values
    for j in range(count - 1):
        total[:, count + j] = total[trees, children[:, j]].sum(axis=1)
    return total
