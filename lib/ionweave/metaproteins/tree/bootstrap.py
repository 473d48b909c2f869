"""The default's tree: average linkage on the profiles' correlations, with support by the Bayesian bootstrap.

A chain over trees settles on one of many that fit about as well, and is then sure of it. Reweighting the
subjects asks instead whether a clade would come back in another study.
"""

import math

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.mode import TINY, centred
from ionweave.metaproteins.tree.coalescent import Tree
from ionweave.metaproteins.tree.summary import TreeDraws

TREES = 100
# Of a profile's variance, the share that must be no noise. A profile with less joins the tree at its root.
LEAST_RELIABILITY = 0.5
ERROR_SD = 0.5  # of the log of a profile's error variance, which a few ions hardly show


def draw_trees(
    reading: Floats, precision: Floats, batch: Integers, subject: Integers, rng: Generator
) -> tuple[TreeDraws, Integers]:
    """The trees, and which profiles are their leaves. The arrays are profiles × chains × runs.

    Each chain gives as many trees. The last is that of all chains with even weights, and counts as the best.
    """
    in_batch, chains, trees = indicators(batch), reading.shape[1], []
    mean, variance = shrunken(*over_chains(reading, precision), in_batch)
    leaves = np.flatnonzero(np.vecdot(mean, mean) > LEAST_RELIABILITY * (mean**2 + variance).sum(axis=1))
    for chain in np.repeat(np.arange(chains), math.ceil(TREES / chains)):
        error = rng.lognormal(0, ERROR_SD, (len(leaves), 1))
        drawn = shrunken(reading[leaves, chain], precision[leaves, chain] / error, in_batch)
        trees.append(_cluster(*drawn, rng.exponential(size=subject.max() + 1)[subject], in_batch))
    trees.append(_cluster(mean[leaves], variance[leaves], np.ones(len(batch)), in_batch))
    children, merge_time = map(np.stack, zip(*trees, strict=True))
    return TreeDraws(children, merge_time, np.arange(len(trees), dtype=float)), leaves


def over_chains(reading: Floats, precision: Floats) -> tuple[Floats, Floats]:
    return (reading * precision).sum(axis=1) / (precision.sum(axis=1) + TINY), precision.mean(axis=1)


def shrunken(reading: Floats, precision: Floats, in_batch: Floats) -> tuple[Floats, Floats]:
    """The posterior means and variances, under a prior around zero of each profile's own size."""
    reading = centred(reading, precision, in_batch)
    free = np.count_nonzero(precision, axis=1) - np.count_nonzero(precision @ in_batch, axis=1)
    size = np.maximum(np.vecdot(precision, reading**2) - free, 1) / (precision.sum(axis=1) + TINY)
    variance = 1 / (precision + 1 / size[:, None])
    return variance * precision * reading, variance


def _cluster(mean: Floats, variance: Floats, weight: Floats, in_batch: Floats) -> Tree:
    """Correlations are corrected for noise, or a precise pair would join for its precision."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    if len(mean) < 2:
        return Tree(np.empty((0, 2), np.int64), np.empty(0))
    rows = centred(mean, np.broadcast_to(weight, mean.shape), in_batch) * np.sqrt(weight)
    size = np.vecdot(rows, rows) + TINY
    rows = (rows * (np.sqrt(size + variance @ weight) / size)[:, None]).astype(np.float32)
    similarity = squareform(rows @ rows.T, checks=False)
    merges = linkage(similarity.max() - similarity, "average")
    height = np.maximum(1 - similarity.max() + merges[:, 2], 0) + 1e-6 * np.arange(1, len(merges) + 1)
    return Tree(merges[:, :2].astype(np.int64), height)
