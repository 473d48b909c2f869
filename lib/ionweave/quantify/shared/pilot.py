"""A short chain that fits sets of peptides as if each were a protein, so that none pulls another along."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.latent.block import Calibration, make_block
from ionweave.mcmc.driver import Schedule
from ionweave.quantify.chain import sample_block
from ionweave.quantify.peptides import Peptides
from ionweave.quantify.pool import likelihood_variance

SCHEDULE = Schedule(warmup=0, draws=40)  # a chain's start has already settled


class Pilot(NamedTuple):
    """Sets × runs."""

    mean: Floats  # the posterior of the set's profile
    variance: Floats
    value: Floats  # its likelihood: the same with the prior divided out
    error_variance: Floats
    seen: Floats  # ions
    peptides: Floats  # per set

    def take(self, sets: Integers | list[int]) -> "Pilot":
        return Pilot(*(field[sets] for field in self))


def fit_pilot(
    peptides: Peptides, batch: Integers, sets: Sequence[Integers], calibration: Calibration, rng: Generator
) -> Pilot:
    """`sets` hold rows of `peptides`, and may overlap."""
    rows, sizes = np.concatenate(sets), [len(each) for each in sets]
    numbers = np.arange(len(sets))
    graph = ProteinGraph([""] * len(sets), numbers, np.arange(len(rows)), np.repeat(numbers, sizes))
    error = None if peptides.standard_error is None else peptides.standard_error[rows]
    block = make_block(peptides.intensity[rows], batch, graph, error, peptides.ions_seen[rows])
    chain = sample_block(block, calibration, SCHEDULE, rng)
    draws = chain.draws["abundance"]
    mean = draws.mean(axis=0, dtype=float) - block.protein_level[:, None]
    variance = draws.var(axis=0, ddof=1, dtype=float)
    error_variance = likelihood_variance(variance, chain.means["prior_precision"])
    value = mean + error_variance * chain.means["prior_pull"]
    return Pilot(
        mean, variance, value, error_variance, block.ions_observed.astype(float), np.array(sizes, float)
    )
