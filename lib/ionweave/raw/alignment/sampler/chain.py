"""One chain of the alignment."""

import numpy as np
from numpy.random import Generator

from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Progress, Quantities, Schedule, run_chain
from ionweave.raw.alignment.problem import Problem, dispersed_start
from ionweave.raw.alignment.sampler.model import State, centred
from ionweave.raw.alignment.sampler.sweep import run_log_densities, sweep


def sample_warps(
    problem: Problem,
    schedule: Schedule,
    rng: Generator,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Chain:
    """The draws of `aligned_time` are centred, and in the curves' own unit of time."""
    grid, data, prior = problem.grid, problem.data, problem.prior

    def observe(state: State) -> Quantities:
        return {
            "aligned_time": grid.to_time(centred(state.knots, grid.points, problem.centre)),
            "strength": np.array(state.strength),
            "log_density": run_log_densities(state, data, prior),
        }

    return run_chain(
        dispersed_start(problem, rng),
        lambda state, rng: sweep(state, data, prior, rng),
        observe,
        schedule,
        rng,
        checkpoint=checkpoint,
        progress=progress,
    )
