"""One tree out of many draws, with the support of its clades."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.mcmc.diagnostics import Convergence, convergence
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.tree.coalescent import Tree, pass_down, pass_up

SUPPORTED = 0.5  # of the draws


class TreeDraws(NamedTuple):
    """Each has a row per draw."""

    children: Integers
    merge_time: Floats
    fit: Floats  # the log marginal likelihood


@dataclass(frozen=True)
class TreeSummary:
    """A binary tree, of which only the SUPPORTED merges are to be read as clades."""

    leaves: Integers  # which of the metaproteins it has
    tree: Tree  # the root is at time 1
    support: Floats  # per merge: the share of the draws in which its leaves are a clade among `leaves`
    node_profile: Floats  # merges × runs
    present: Booleans  # draws × the supported merges
    placed: Booleans  # per leaf: the draws have it. The others hang from the root, and may belong anywhere.

    @property
    def drawn_merges(self) -> int:
        """The first ones, which join the placed leaves."""
        return max(int(self.placed.sum()) - 1, 0)

    def leaf_counts(self) -> Integers:
        """Per merge."""
        return _sum_leaves(self.tree.children[None], np.ones_like(self.leaves))[0, len(self.leaves) :]

    def convergence(self, chains: int) -> Convergence:
        """Of whether a draw has each supported clade. The draws stand chain by chain."""
        length = len(self.present) // chains
        draws = self.present[: chains * length].reshape(chains, length, self.present.shape[1])
        return convergence(draws[:, :, :-1].astype(np.float32))  # all have the root

    def consensus(self) -> dict[int, list[int]]:
        """By supported node, from the bottom up: its children, with the unsupported nodes dissolved."""
        below, clades = {leaf: [leaf] for leaf in range(len(self.leaves))}, {}
        for node, ((a, b), support) in enumerate(
            zip(self.tree.children.tolist(), self.support, strict=True), len(below)
        ):
            below[node] = below.pop(a)
            below[node] += below.pop(b)
            if support >= SUPPORTED:
                clades[node], below[node] = below[node], [node]
        return clades


def summarise_trees(draws: TreeDraws, drawn: Integers, profile: Floats, leaves: Integers) -> TreeSummary:
    """The draw that fits best, pruned to `leaves`, which must be sorted. The draws' own leaves are `drawn`.

    A leaf that they lack joins at the root. A node's profile is its mean given the leaves' `profile`, at the
    mean size of the leaves below it.
    """
    tree, present = _pruned(
        draws, np.where(np.isin(drawn, leaves), np.searchsorted(leaves, drawn), -1), len(leaves)
    )
    placed = np.isin(leaves, drawn)
    tree, present = _with_the_rest(tree, present, placed)
    support = present.mean(axis=0)

    size = np.sqrt((profile[leaves] ** 2).mean(axis=1)) + 1e-9
    messages = pass_up(tree, profile[leaves] / size[:, None])
    total, below = (_sum_leaves(tree.children[None], x)[0] for x in (size, np.ones(len(leaves))))
    nodes = pass_down(tree, messages, np.zeros_like(messages.mean)) * (total / below)[:, None]
    return TreeSummary(
        leaves=leaves,
        tree=Tree(tree.children, tree.merge_time / tree.node_times()[-1]),
        support=support,
        node_profile=nodes[len(leaves) :],
        present=present[:, support >= SUPPORTED],
        placed=placed,
    )


def _pruned(draws: TreeDraws, place: Integers, leaves: int) -> tuple[Tree, Booleans]:
    """The best draw's merges among the leaves that have a `place`, and which draws have each as a clade."""
    best, count, kept = int(draws.fit.argmax()), len(place), place >= 0
    if not count:
        return Tree(draws.children[best], draws.merge_time[best]), np.empty((len(draws.fit), 0), bool)
    # A clade is known by the sum of its leaves' random numbers, which overflows into a hash.
    numbers = kept * stream(0, "clades").integers(1, 2**63, size=count, dtype=np.uint64)
    clades = _sum_leaves(draws.children, numbers)
    forks = (clades[best, draws.children[best]] != 0).all(axis=1)
    own = clades[best, count:][forks]
    node_of = dict(
        zip([*numbers[kept], *own], [*place[kept], *range(leaves, leaves + len(own))], strict=True)
    )
    pairs = [node_of[clade] for clade in clades[best, draws.children[best, forks]].ravel()]
    tree = Tree(np.array(pairs, np.int64).reshape(-1, 2), draws.merge_time[best, forks])
    return tree, np.array([np.isin(own, each) for each in clades[:, count:]])


def _with_the_rest(tree: Tree, present: Booleans, has: Booleans) -> tuple[Tree, Booleans]:
    """Join the leaves that the tree lacks just above its root, in merges that no draw supports."""
    waiting, merges = np.flatnonzero(~has).tolist(), len(tree.children)
    if not waiting or len(has) == 1:
        return tree, present
    waiting += [len(has) + merges - 1] if merges else np.flatnonzero(has).tolist()
    added = len(waiting) - 1
    waiting += range(len(has) + merges, len(has) + merges + added - 1)  # pairs in turn make a shallow tree
    top = tree.merge_time[-1] if merges else 1.0
    times = top * (1 + 1e-9 * np.arange(1, added + 1))
    present = np.pad(present[:, :-1], [(0, 0), (0, added + (merges > 0))])
    present[:, -1] = True
    return Tree(
        np.vstack([tree.children, np.reshape(waiting, (-1, 2))]), np.append(tree.merge_time, times)
    ), present


def _sum_leaves(children: Integers, values: np.ndarray) -> np.ndarray:
    """Trees × nodes: the sum of `values` over the leaves below."""
    count, trees = len(values), np.arange(len(children))[:, None]
    total = np.zeros((len(children), 2 * count - 1), values.dtype)
    total[:, :count] = values
    for j in range(count - 1):
        total[:, count + j] = total[trees, children[:, j]].sum(axis=1)
    return total
