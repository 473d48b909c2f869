"""The model of shared signal: a peptide shows the sum of the amounts of the proteins that hold it.

    signal[g] = log2 Σ 2^amount[k], over the proteins k of peptide group g

Abundances, and through them the differences, read it between runs (`parts.py`). Scores read it between
proteins (`../scores/classes.py`). They differ only in what is observed of a signal.

Expectation propagation finds the posterior. Each sum is made linear over the uncertainty of its amounts, and
passes every protein a Gaussian message: its signal, less what the other proteins are believed to add.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ionweave.data.arrays import Floats, Integers

DAMPING = 0.6
LN2 = float(np.log(2))


class Normal(NamedTuple):
    mean: Floats
    variance: Floats


class Reading(NamedTuple):
    """A Gaussian likelihood, exp(pull · x − precision · x²/2). A precision of 0 says nothing."""

    precision: Floats
    pull: Floats


class Edges:
    """From groups to proteins, sorted by group. They reach every group and every protein."""

    def __init__(self, group: Integers, protein: Integers) -> None:
        self.group, self.protein = group, protein
        self.degree = np.bincount(group)
        self.first = np.cumsum(self.degree) - self.degree
        self._into_groups, self._into_proteins = (
            csr_array((np.ones(len(ends)), (ends, np.arange(len(ends))))) for ends in (group, protein)
        )

    def by_group(self, per_edge: Floats) -> Floats:
        return self._into_groups @ per_edge

    def largest(self, per_edge: Floats) -> Floats:
        """In each group."""
        if per_edge.ndim == 1:
            return np.maximum.reduceat(per_edge, self.first)
        largest = per_edge[self.first]  # `reduceat` would go down one column at a time
        for rank in range(1, self.degree.max()):
            np.maximum(largest, per_edge[self.first + np.minimum(rank, self.degree - 1)], out=largest)
        return largest

    def by_protein(self, per_edge: Floats) -> Floats:
        return self._into_proteins @ per_edge


class Solution(NamedTuple):
    amount: Normal  # per protein
    part: Floats  # per edge: its protein's part of the signal
    predicted: Normal  # per group: its signal, given all but its own reading


def solve_sums(
    edges: Edges, prior: Normal, read: Callable[[Normal], Reading], start: Floats, rounds: int
) -> Solution:
    """Arrays have a row for each protein or group, and may have columns, which are solved side by side.

    `read` is given the predicted signals, and says what the data add to them.
    """
    group, protein = edges.group, edges.protein
    point, gap_variance = start, np.minimum(edges.by_group(prior.variance[protein]), 1)
    precision, pull = np.zeros((2, *start[protein].shape))
    belief = Reading(1 / prior.variance, prior.mean / prior.variance)
    for done in range(rounds):
        part, offset, curvature = _linearise(edges, point[protein], gap_variance)
        variance = 1 / (belief.precision[protein] - precision)  # of each amount, without this group's message
        mean = (belief.pull[protein] - pull) * variance
        spread = edges.by_group(part**2 * variance)
        predicted = Normal(offset + edges.by_group(part * mean), spread + curvature)

        reading, step = read(predicted), DAMPING if done else 1.0
        surprise = (reading.pull - reading.precision * predicted.mean)[group]
        said = reading.precision[group]
        clarity = part / (1 + said * np.maximum(predicted.variance[group] - part**2 * variance, 0))
        precision += step * (clarity * part * said - precision)
        pull += step * (clarity * (surprise + said * part * mean) - pull)
        belief = Reading(
            1 / prior.variance + edges.by_protein(precision),
            prior.mean / prior.variance + edges.by_protein(pull),
        )

        point = point + DAMPING * (belief.pull / belief.precision - point)
        sum_variance = spread - spread**2 * reading.precision / (1 + reading.precision * predicted.variance)
        apart = np.maximum(edges.by_group(part / belief.precision[protein]) - sum_variance, 0)
        gap_variance += DAMPING * (2 * apart / np.maximum(1 - edges.by_group(part**2), 1e-9) - gap_variance)
    return Solution(Normal(belief.pull / belief.precision, 1 / belief.precision), part, predicted)


def _linearise(edges: Edges, point: Floats, gap_variance: Floats) -> tuple[Floats, Floats, Floats]:
    """A group's signal as offset + Σ part · amount, and the variance that this line misses.

    `gap_variance` is the variance of the difference between two of its proteins. Averaged over that, the soft
    maximum is softer still. The constants match two proteins' moments for small and large variances.
    """
    below = point - edges.largest(point)[edges.group]
    gap_variance = gap_variance * LN2**2
    softness = np.sqrt(1 + 0.35 * gap_variance)
    terms = np.exp2(below / softness[edges.group])
    total = edges.by_group(terms)
    part = terms / total[edges.group]
    mixed = 1 - edges.by_group(part**2)
    # Among many proteins the softened maximum overshoots, and the second-order expansion is nearer.
    lift = np.minimum(
        softness * np.log2(total), np.log2(edges.by_group(np.exp2(below))) + gap_variance * mixed / 4 / LN2
    )
    curvature = 2 * mixed * gap_variance**2 / (32 + 11 * gap_variance) / LN2**2
    return part, lift - edges.by_group(part * below), curvature
