"""One chain on one block: what is kept of its draws."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.samples import indicators
from ionweave.latent.block import Block, Calibration, make_prior
from ionweave.latent.model import State
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Quantities, Schedule, plan_schedule, run_chain
from ionweave.quantify.start import start_state
from ionweave.quantify.sweep import sweep

CELL_SWEEPS_PER_DRAW = 30_000


def block_schedule(block: Block, warmup: int, draws: int, thin: int | str) -> Schedule:
    """A small block gets more sweeps, which cost it little."""
    return plan_schedule(warmup, draws, thin, CELL_SWEEPS_PER_DRAW / block.ions.value.size, 1, 3)


def sample_block(
    block: Block,
    calibration: Calibration,
    schedule: Schedule,
    rng: Generator,
    checkpoint: Checkpoint | None = None,
    progress: Callable[[int, int], None] | None = None,
    last_state: Quantities | None = None,
) -> Chain:
    """Draw `abundance` (proteins × runs), and average what the later stages need to know of each ion."""
    prior = make_prior(block, calibration)
    ions, protein = block.ions, block.graph.edge_protein
    in_batch = indicators(ions.batch)
    centring, level = centring_weights(block, in_batch), block.protein_level
    value, cell_precision = np.nan_to_num(ions.value), np.isfinite(ions.value) / prior.cell_variance

    def level_error(state: State) -> Floats:
        """How far a draw lies above the observations. Centring alone would hide this uncertainty."""
        weight = state.tail_weight * cell_precision / state.noise_variance[:, None]
        member = (state.protein == protein)[:, None]
        excess, total = (
            block.graph.sum_edges(member * (cells @ in_batch))
            for cells in (weight * (state.expected - value), weight)
        )
        return excess / (total + 1e-12)

    def observe(state: State) -> dict[str, np.ndarray]:
        centre = (state.profile * centring) @ in_batch - level_error(state)
        return {"abundance": (state.profile - centre[:, ions.batch] + level[:, None]).astype(np.float32)}

    def average(state: State) -> dict[str, np.ndarray]:
        member = state.protein == protein
        precision = member / state.noise_variance
        return {
            "membership": member,
            "cell_precision": precision[:, None] * state.tail_weight * cell_precision,
            "expected": state.expected,
            "prior_precision": 1 / state.profile_variance,
            "prior_pull": state.profile / state.profile_variance[:, None],
        }

    return run_chain(
        start_state(block, prior, rng),
        lambda state, rng: sweep(state, ions, prior, rng),
        observe,
        schedule,
        rng,
        average=average,
        last_state=last_state,
        checkpoint=checkpoint,
        progress=progress,
    )


def centring_weights(block: Block, in_batch: Floats) -> Floats:
    """Weights of the runs on which a profile is centred: they sum to 1 in each batch where it was seen.

    The data fix only differences within a batch. Centring on the runs where the protein was seen keeps the
    uncertainty about the other runs out of their intervals.
    """
    seen = block.graph.sum_edges(block.shows) > 0
    return seen / np.maximum(seen @ in_batch, 1)[:, block.ions.batch]
