"""A short first chain, from which the real ones learn where to start, what to propose and what to repeat.

Most ions mix in a sweep or two. Those with a poor or doubtful shape need many, and get blocks of their own.
Nothing is adapted once a real chain runs.
"""

from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.blocks import join_blocks, split_block, take_ions
from ionweave.raw.peaks.curve_fit import sites_at
from ionweave.raw.peaks.sampler.model import AREA, Local, Problem, State
from ionweave.raw.peaks.sampler.sweep import Part, sweep

SETTLING, WATCHED = 40, 120  # sweeps
LAG = 6
SLOW = 0.8  # the quantile of its cells by which an ion is judged
REPEATS = (1, 3, 9)
LIKENESS = (0.2, 0.45)  # the autocorrelations at that lag from which an ion gets the next number of repeats


def tuned(problem: Problem, block_cells: int) -> Problem:
    """The same posterior, with its cells in another order."""
    rng, (local, common) = stream(0, "peak tuning"), problem.start
    spans, blocks = problem.spans(), problem.blocks

    def run(sweeps: int) -> tuple[np.ndarray, Floats]:
        parts = [Part(block, local.part(*span), rng) for block, span in zip(blocks, spans, strict=True)]
        areas, total = np.empty((sweeps, len(local.value)), np.float32), np.zeros_like(local.value)
        for number in range(sweeps):
            sweep(parts, common, problem.prior, problem.options, rng)
            areas[number], total = local.value[:, AREA], total + local.value
        return areas, total / sweeps

    for sweeps in (SETTLING // 2, SETTLING // 2, WATCHED):
        areas, mean = run(sweeps)
        blocks = [
            block._replace(sites=sites_at(block.traces, mean[cells], local.noise[cells], problem.options))
            for block, (cells, _) in zip(blocks, spans, strict=True)
        ]
    whole = join_blocks(blocks)
    alike, count = _autocorrelation(areas), np.diff(whole.first)
    # Not the slowest cell: among many, one always seems slow by chance.
    slow = alike[np.lexsort((alike, whole.ion))][whole.first[:-1] + (SLOW * count).astype(np.int64)]
    effort = np.digitize(slow, LIKENESS)
    groups: list[tuple[float, Integers]] = []
    for level in range(len(REPEATS)):
        parts = split_block(whole, np.flatnonzero(effort == level), block_cells)
        groups += [((number + 0.5) / len(parts), ions) for number, ions in enumerate(parts)]
    order = [ions for _, ions in sorted(groups, key=lambda group: group[0])]  # so that ranks get even work
    taken = [take_ions(whole, ions) for ions in order]
    cells, ions = np.concatenate([cells for _, cells in taken]), np.concatenate(order)
    return replace(
        problem,
        blocks=[
            block._replace(repeats=REPEATS[effort[each[0]]])
            for (block, _), each in zip(taken, order, strict=True)
        ],
        start=State(Local(*(each[cells] for each in local[:3]), *(each[ions] for each in local[3:])), common),
        target=problem.target[cells],
        column=problem.column[cells],
        log_scale=problem.log_scale[cells],
    )


def _autocorrelation(draws: Floats) -> Floats:
    """1 for a cell that never moved."""
    steps = ((draws[LAG:] - draws[:-LAG]) ** 2).mean(axis=0)
    return 1 - steps / np.maximum(2 * draws.var(axis=0), 1e-12)
