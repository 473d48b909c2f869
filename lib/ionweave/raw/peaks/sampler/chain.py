"""One chain on one problem, with its blocks shared over the ranks."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Progress, Quantities, Schedule, run_chain
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.model import (
    AREA,
    Block,
    Common,
    Local,
    Prior,
    Problem,
    State,
    annotation_correlations,
    cell_scatter,
    group_variances,
)
from ionweave.raw.peaks.sampler.sweep import Part, sweep

MOST_KEPT_CELLS = 20_000  # of a study; the others leave only their mean and variance
JOLT = 1.5  # posterior SDs by which chains start apart


@dataclass(frozen=True)
class _Share:
    """What a rank keeps from one draw to the next."""

    blocks: dict[int, tuple[Block, Local]]
    common: Common
    prior: Prior
    options: Options


def kept_cells(problem: Problem, most: int) -> Integers:
    """The cells whose draws are kept: all, or an even sample."""
    count = len(problem.target)
    return np.linspace(0, count - 1, min(max(most, 1), count)).round().astype(np.int64)


def sample_peaks(
    problem: Problem,
    schedule: Schedule,
    rng: Generator,
    ranks: Ranks = ALONE,
    *,
    most_kept: int = MOST_KEPT_CELLS,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Chain:
    """`warmup` counts draws. The driver's step is `thin` sweeps, after which rank 0 gets the whole state."""
    state, kept, spans = _start(problem, rng), kept_cells(problem, most_kept), problem.spans()
    shared_out = False

    def step(state: State, rng: Generator) -> None:
        nonlocal shared_out
        if not shared_out:  # only now, as the driver may have restored the state from a checkpoint
            ranks.together(_take_share, problem, state)
            shared_out = True
        for number, local in ranks.together(_advance, int(rng.integers(2**63)), schedule.thin):
            for whole, part in zip(state.local.part(*spans[number]), local, strict=True):
                whole[...] = part

    def log2_area(state: State) -> Floats:
        return (state.local.value[:, AREA] - state.local.drift[:, AREA] + problem.log_scale) / np.log(2)

    def observe(state: State) -> Quantities:
        common = state.common
        return {
            "log2_area": log2_area(state)[kept].astype(np.float32),
            "effects": common.effects,
            "ion_sd": np.sqrt(group_variances(common, problem.prior)),
            "correlation": annotation_correlations(common),
            "scatter_sd": np.sqrt(common.typical_scatter),
            "drift_sd": np.exp(common.process[:, 0] / 2) * problem.prior.drifting,
            "drift_length": np.exp(common.process[:, 1]),
        }

    def average(state: State) -> Quantities:
        area = log2_area(state)
        return {"log2_area": area, "square": area**2, "value": state.local.value, "loss": state.local.loss}

    # The checkpoint must know `thin`, which the driver does not see.
    if checkpoint:
        checkpoint = replace(checkpoint, fingerprint=f"{checkpoint.fingerprint} {schedule}")
    steps = Schedule(schedule.warmup, schedule.draws)
    return run_chain(
        state, step, observe, steps, rng, average=average, checkpoint=checkpoint, progress=progress
    )


def _start(problem: Problem, rng: Generator) -> State:
    """The curve fit, with each area jolted and the variances scattered."""
    local, common = (
        Local._make(map(np.copy, problem.start.local)),
        Common._make(map(np.copy, problem.start.common)),
    )
    for block, span in zip(problem.blocks, problem.spans(), strict=True):
        part = local.part(*span)
        precision = block.sites.precision[:, AREA, AREA] / part.noise + 1 / cell_scatter(block, part)[:, AREA]
        part.value[:, AREA] += rng.normal(0, np.minimum(JOLT / np.sqrt(precision), 0.3))
    common.process[:] += rng.uniform(0, 0.5, common.process.shape)
    return State(local, common)


def _take_share(ranks: Ranks, problem: Problem, state: State) -> None:
    spans = problem.spans()
    own = range(len(spans))[ranks.share(len(spans))]
    blocks = {number: (problem.blocks[number], state.local.part(*spans[number])) for number in own}
    ranks.held = _Share(blocks, state.common, problem.prior, problem.options)


def _advance(ranks: Ranks, key: int, sweeps: int) -> list[tuple[int, Local]]:
    """On rank 0, return the new state of the other ranks' blocks."""
    share: _Share = ranks.held
    parts = [Part(block, local, stream(key, number)) for number, (block, local) in share.blocks.items()]
    rng = stream(key, "common")
    for _ in range(sweeps):
        sweep(parts, share.common, share.prior, share.options, rng, ranks)
    return ranks.hand_in([(number, local) for number, (_, local) in share.blocks.items()])
