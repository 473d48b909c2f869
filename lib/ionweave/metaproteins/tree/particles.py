"""Conditional sequential Monte Carlo for the top of the tree, with the particles shared over ranks.

A particle is a history of merges, grown from the lineages toward the root. It needs only the squared
distances between the lineages' messages, which a Lance-Williams update carries through a merge. Particle 0 is
held to the present tree and survives every resampling, which makes the step leave the posterior as it is.

A pair at squared distance d² that merges at time t has a total variance v = 2t + lag + lag', whose
conditional over N runs is ∝ v^(−N/2) · exp(−d²/(2v) − rate · v/2), truncated below. Pairs and times are
proposed from a logistic curve fitted to that in log v, and the weights correct for the fit.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.mcmc.ranks import Ranks
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.tree.coalescent import ROOT_VARIANCE, Tree, pass_up

STAGES = 8  # the particles are resampled, and the ranks meet, this many times


class Forest(NamedTuple):
    """The lineages that the particles start from. A merge takes its lower slot and empties the other."""

    distance: Floats  # squared; the last row and column are for the origin
    lag: Floats  # a message's variance less its node's time
    time: float  # of the last merge below
    runs: int
    root_variance: float


def redraw_top(
    tree: Tree, leaves: Floats, lineages: int, particles: int, ranks: Ranks, rng: Generator
) -> Tree:
    """Redraw the merges of the last `lineages` lineages, given those before. `leaves` are whitened."""
    from scipy.spatial.distance import pdist, squareform  # slow to import, and most jobs draw no tree

    count = len(leaves)
    kept = max(count - lineages, 0)
    if count == 1:
        return tree
    node = np.setdiff1d(np.arange(count + kept), tree.children[:kept])
    messages = pass_up(tree, leaves)
    points = np.vstack([messages.mean[node], np.zeros(leaves.shape[1])])
    forest = Forest(
        distance=squareform(pdist(points, "sqeuclidean")),
        lag=(messages.variance[:, 0] - tree.node_times())[node],
        time=float(tree.merge_time[kept - 1]) if kept else 0.0,
        runs=leaves.shape[1],
        root_variance=ROOT_VARIANCE,
    )
    slot = np.empty(2 * count - 1, np.int64)
    slot[node] = np.arange(len(node))
    for j in range(kept, count - 1):
        slot[count + j] = slot[tree.children[j]].min()
    present = np.sort(slot[tree.children[kept:]]), tree.merge_time[kept:]

    pairs, times = ranks.together(run_particles, forest, *present, particles, int(rng.integers(2**63)))
    children = tree.children.copy()
    for j, pair in enumerate(pairs, kept):
        children[j], node[pair[0]] = node[pair], count + j
    return Tree(children, np.append(tree.merge_time[:kept], times))


def run_particles(
    ranks: Ranks, forest: Forest, pairs: Integers, times: Floats, particles: int, seed: int
) -> tuple[Integers, Floats]:
    """Every rank draws the same random numbers, a row for each particle, and uses its own rows."""
    rng, mine = stream(seed, "particles"), ranks.share(particles)
    uniforms, held = rng.random((particles, len(times), 2))[mine], np.arange(particles)[mine] == 0
    pairs, times = np.tile(pairs, (particles, 1, 1)), np.tile(times, (particles, 1))
    bounds = np.unique(np.linspace(0, times.shape[1], STAGES + 1).astype(np.int64))
    for start, stop in pairwise(bounds):
        log_weight = grow(forest, pairs[mine], times[mine], held, start, stop, uniforms)
        pairs, times, log_weight = ranks.join(pairs[mine], times[mine], log_weight)
        mass = np.cumsum(np.exp(log_weight - log_weight.max()))
        ancestor = np.searchsorted(mass, mass[-1] * rng.random(particles))
        if stop < bounds[-1]:
            ancestor[0] = 0
        pairs, times = pairs[ancestor], times[ancestor]
    return pairs[0], times[0]


@njit(cache=True, error_model="numpy", inline="always")
def _fit_logistic(distance: float, least: float, rate: float, runs: int) -> tuple[float, float]:
    """The likeliest total variance above `least`, and a logistic scale for its logarithm."""
    power = runs / 2 - 1
    mode = max(distance / (power + np.sqrt(power**2 + rate * distance)), least)
    near, far = distance / (2 * mode), rate * mode / 2
    return mode, 1 / (1.6 * np.sqrt(near + far) + max(power + far - near, 0.0))


@njit(cache=True, error_model="numpy", inline="always")
def _log_height(total: float, distance: float, least: float, rate: float, runs: int) -> float:
    """A merge's prior and likelihood, as a density of the logarithm of its total variance."""
    return (1 - runs / 2) * np.log(total) - distance / (2 * total) - rate * (total - least) / 2


@njit(cache=True, error_model="numpy")
def _pick_pair(
    distance: Floats, lag: Floats, alive: Integers, now: float, runs: int, pair: Integers, uniform: float
) -> float:
    """Write a pair, unless `uniform` is negative, and return the log probability of proposing it."""
    count = len(alive) * (len(alive) - 1) // 2
    mass, widths, slots = np.empty(count), np.empty(count), np.empty((count, 2), np.int64)
    index = chosen = 0
    for i in range(len(alive)):
        for j in range(i + 1, len(alive)):
            a, b = alive[i], alive[j]
            least = max(2 * now + lag[a] + lag[b], 0.0)
            mode, widths[index] = _fit_logistic(distance[a, b], least, count, runs)
            mass[index] = _log_height(mode, distance[a, b], least, count, runs)
            slots[index, 0], slots[index, 1] = a, b
            if a == pair[0] and b == pair[1]:
                chosen = index
            index += 1
    highest, total = mass.max(), 0.0
    for index in range(count):
        mass[index] = widths[index] * np.exp(max(mass[index] - highest, -50.0))
        total += mass[index]
    if uniform >= 0:
        chosen = min(int(np.searchsorted(np.cumsum(mass), uniform * total)), count - 1)
        pair[:] = slots[chosen]
    return np.log(mass[chosen] / total)


@njit(cache=True, error_model="numpy")
def _pick_time(
    distance: float, least: float, rate: float, runs: int, wait: float, uniform: float
) -> tuple[float, float]:
    """The wait for a pair's merge, new unless `uniform` is negative, and the log of target over proposal."""
    mode, scale = _fit_logistic(distance, least, rate, runs)
    above = 1 / (1 + (least / mode) ** (1 / scale))
    if uniform >= 0:
        tail = above * (1 - uniform)
        wait = max(mode * (1 / tail - 1) ** scale - least, 1e-12 * mode) / 2
    total = least + 2 * wait
    z = abs(np.log(total / mode)) / scale
    log_proposal = -z - 2 * np.log1p(np.exp(-z)) - np.log(scale * above)
    return wait, _log_height(total, distance, least, rate, runs) - log_proposal


@njit(cache=True, error_model="numpy")
def grow(
    forest: Forest, pairs: Integers, times: Floats, held: np.ndarray, start: int, stop: int, uniforms: Floats
) -> Floats:
    """Replay each particle's merges before `start`, propose those up to `stop`, and return log weights."""
    log_weight, origin = np.zeros(len(pairs)), len(forest.lag)
    for p in range(len(pairs)):
        distance, lag, now = np.maximum(forest.distance, 1e-12), forest.lag.copy(), forest.time
        is_alive = np.ones(origin, np.bool_)
        for j in range(stop):
            if j >= start:
                alive = np.flatnonzero(is_alive)
                u, v = (-1.0, -1.0) if held[p] else (uniforms[p, j, 0], uniforms[p, j, 1])
                log_weight[p] -= _pick_pair(distance, lag, alive, now, forest.runs, pairs[p, j], u)
                a, b, rate = pairs[p, j, 0], pairs[p, j, 1], len(alive) * (len(alive) - 1) / 2
                least = max(2 * now + lag[a] + lag[b], 0.0)
                wait, gain = _pick_time(distance[a, b], least, rate, forest.runs, times[p, j] - now, v)
                log_weight[p] += gain
                if not held[p]:
                    times[p, j] = now + wait
            a, b, now = pairs[p, j, 0], pairs[p, j, 1], times[p, j]
            share = (now + lag[a]) / (2 * now + lag[a] + lag[b])
            lag[a], is_alive[b], apart = share * (now + lag[b]) - now, False, distance[a, b]
            for c in range(origin + 1):
                merged = (1 - share) * (distance[a, c] - share * apart) + share * distance[b, c]
                distance[a, c] = distance[c, a] = max(merged, 1e-12)
        if stop == origin - 1:
            total = lag[0] + now + forest.root_variance
            log_weight[p] -= (distance[0, origin] / total + forest.runs * np.log(total)) / 2
    return log_weight
