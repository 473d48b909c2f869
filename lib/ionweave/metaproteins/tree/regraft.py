"""Local Metropolis moves on the tree: prune a subtree, and graft it onto a branch at a new time.

Grafting onto the branch that it came from only moves the node's time. The inner nodes' profiles are
integrated out throughout, and a move visits only the paths to the root, so it serves thousands of leaves.
"""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.metaproteins.tree.coalescent import ROOT_VARIANCE, Tree, pass_up, sorted_tree

FAR_SHARE = 0.25  # of the moves, which may land on any branch
WALK_ON = 0.85  # the others walk from branch to neighbouring branch, and go on with this probability


def regraft(tree: Tree, leaves: Floats, blur: Floats | float, moves: int, rng: Generator) -> Tree:
    """`leaves` and their `blur` are whitened."""
    count = len(leaves)
    if count == 1:
        return tree
    messages, time = pass_up(tree, leaves, blur), tree.node_times()
    children = np.concatenate([np.full((count, 2), -1), tree.children])
    _move(tree.parents(), children, time, messages.mean, messages.variance, ROOT_VARIANCE, moves, rng)
    return sorted_tree(children[count:], time[count:])


@njit(cache=True, error_model="numpy")
def _move(
    parent: Integers,
    children: Integers,
    time: Floats,
    mean: Floats,
    variance: Floats,
    root_variance: float,
    moves: int,
    rng: Generator,
) -> None:
    nodes = len(parent)
    path, outside = np.empty(nodes, np.int64), np.empty((2, mean.shape[1]))
    for _ in range(moves):
        cut = int(nodes * rng.random())
        joint = parent[cut]
        if joint < 0:
            continue
        home = children[joint, 0] + children[joint, 1] - cut
        _put_in_place_of(parent, children, joint, home)
        parent[joint] = -1

        branch, now = _pick_branch(parent, children, home, joint, rng), time[joint]
        start, width, bounded = _window(parent, time, cut, branch)
        then = start + width * (rng.random() if bounded else rng.standard_exponential())
        if branch == joint or not then > start:
            _graft(parent, children, cut, joint, home)
            continue

        _refresh(parent, children, time, mean, variance, parent[home])
        log_ratio = _log_prior_ratio(time[(nodes + 1) // 2 :], now, then)
        for sign, place, at in ((1.0, branch, then), (-1.0, home, now)):
            start, width, bounded = _window(parent, time, cut, place)
            log_proposal = -np.log(width) - (0.0 if bounded else (at - start) / width)
            fit = graft_fit(
                parent, children, time, mean, variance, root_variance, cut, place, at, path, outside
            )
            log_ratio += sign * (fit - log_proposal)
        if log_ratio > -rng.standard_exponential():
            home, time[joint] = branch, then
        _graft(parent, children, cut, joint, home)
        _refresh(parent, children, time, mean, variance, joint)


@njit(cache=True, inline="always")
def _put_in_place_of(parent: Integers, children: Integers, old: int, new: int) -> None:
    above = parent[new] = parent[old]
    if above >= 0:
        children[above, int(children[above, 1] == old)] = new


@njit(cache=True)
def _graft(parent: Integers, children: Integers, cut: int, joint: int, branch: int) -> None:
    _put_in_place_of(parent, children, branch, joint)
    children[joint, 0], children[joint, 1], parent[branch] = cut, branch, joint


@njit(cache=True)
def _pick_branch(parent: Integers, children: Integers, branch: int, joint: int, rng: Generator) -> int:
    """A branch, named by the node below it. Either way there is as likely as the way back.

    `joint`, which heads the pruned subtree, is returned for a pick within that subtree.
    """
    if rng.random() < FAR_SHARE:
        branch = top = int(len(parent) * rng.random())
        while parent[top] >= 0:
            top = parent[top]
        return joint if top == joint else branch
    while rng.random() < WALK_ON:
        way, above = int(4 * rng.random()), parent[branch]
        if way < 2 and children[branch, way] >= 0:
            branch = children[branch, way]
        elif way >= 2 and above >= 0:
            branch = above if way == 2 else children[above, 0] + children[above, 1] - branch
    return branch


@njit(cache=True, inline="always")
def _window(parent: Integers, time: Floats, cut: int, branch: int) -> tuple[float, float, bool]:
    """The start and width of the times proposed on a branch: uniform, or above the root exponential."""
    start = max(time[cut], time[branch])
    if parent[branch] >= 0:
        return start, time[parent[branch]] - start, True
    return start, start / 2 if start > 0 else 1.0, False


@njit(cache=True, fastmath={"reassoc", "nnan", "nsz"})
def _log_prior_ratio(merge_time: Floats, now: float, then: float) -> float:
    """The log prior is minus the sum, over pairs of merges and each with itself, of the earlier time."""
    change = then - min(now, then)
    for j in range(len(merge_time)):
        change += min(merge_time[j], then) - min(merge_time[j], now)
    return -change


@njit(cache=True, error_model="numpy")
def _refresh(
    parent: Integers, children: Integers, time: Floats, mean: Floats, variance: Floats, node: int
) -> None:
    """Recompute the messages from `node` up to the root."""
    while node >= 0:
        a, b = children[node, 0], children[node, 1]
        to_a, to_b = time[node] - time[a], time[node] - time[b]
        for n in range(mean.shape[1]):
            left, right = variance[a, n] + to_a, variance[b, n] + to_b
            share = left / (left + right)
            mean[node, n], variance[node, n] = mean[a, n] + share * (mean[b, n] - mean[a, n]), share * right
        node = parent[node]


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def graft_fit(
    parent: Integers,
    children: Integers,
    time: Floats,
    mean: Floats,
    variance: Floats,
    root_variance: float,
    cut: int,
    branch: int,
    at: float,
    path: Integers,
    outside: Floats,
) -> float:
    """The log likelihood with `cut` on `branch` at time `at`, less what no place or time changes."""
    depth, path[0] = 0, branch
    while parent[path[depth]] >= 0:
        path[depth + 1] = parent[path[depth]]
        depth += 1

    # What all other leaves and the root's prior say about the grafting point.
    centre, spread = outside[0], outside[1]
    centre[:], spread[:] = 0.0, root_variance
    for step in range(depth, 0, -1):
        node, below = path[step], path[step - 1]
        aside = children[node, 0] + children[node, 1] - below
        across, down = time[node] - time[aside], time[node] - (at if step == 1 else time[below])
        for n in range(len(centre)):
            other = variance[aside, n] + across
            share = spread[n] / (spread[n] + other)
            centre[n] += share * (mean[aside, n] - centre[n])
            spread[n] = share * other + down

    fit = 0.0
    for n in range(len(centre)):
        lower, own = variance[branch, n] + (at - time[branch]), variance[cut, n] + (at - time[cut])
        share = spread[n] / (lower + spread[n])
        total = own + share * lower
        fit += (mean[cut, n] - centre[n] - share * (mean[branch, n] - centre[n])) ** 2 / total + np.log(total)
        if depth == 0:  # a new root is further from the old one's leaves
            new, old = lower + root_variance, variance[branch, n] + root_variance
            fit += mean[branch, n] ** 2 * (1 / new - 1 / old) + np.log(new / old)
    return -fit / 2
