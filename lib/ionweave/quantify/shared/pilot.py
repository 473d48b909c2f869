"""A short chain that fits sets of ions as if each were a protein, so that none pulls another along."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.latent.block import Block, Calibration, make_block
from ionweave.mcmc.driver import Schedule
from ionweave.quantify.chain import sample_block

SCHEDULE = Schedule(warmup=0, draws=40)  # a chain's start has already settled


class Pilot(NamedTuple):
    """Sets × runs: the posterior of each set's profile, and how many of its ions were seen."""

    mean: Floats
    variance: Floats
    seen: Floats

    def take(self, sets: list[int]) -> "Pilot":
        return Pilot(*(field[sets] for field in self))


def fit_pilot(block: Block, sets: list[Integers], calibration: Calibration, rng: Generator) -> Pilot:
    """`sets` hold rows of the block, and no row twice."""
    rows, label = np.concatenate(sets), np.repeat(np.arange(len(sets)), [len(each) for each in sets])
    order = np.argsort(rows)
    graph = ProteinGraph([""] * len(sets), np.arange(len(sets)), rows[order], label[order])
    error = None if block.error_variance is None else np.sqrt(block.error_variance)
    apart = make_block(
        block.level[:, None] + block.ions.value, block.ions.batch, graph, error, block.ions_seen
    )
    draws = sample_block(apart, calibration, SCHEDULE, rng).draws["abundance"]
    return Pilot(
        draws.mean(axis=0, dtype=float) - apart.protein_level[:, None],
        draws.var(axis=0, ddof=1, dtype=float),
        apart.ions_observed.astype(float),
    )


def centred(values: Floats, weight: Floats, in_batch: Floats) -> Floats:
    """Rows × runs, less each row's weighted mean in every batch."""
    return values - ((weight * values) @ in_batch / (weight @ in_batch + 1e-12)) @ in_batch.T
