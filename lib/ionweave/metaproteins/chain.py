"""One metaprotein chain: what is kept of its draws."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.samples import indicators
from ionweave.latent.model import NOISE, State
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Progress, Quantities, Schedule, plan_schedule, run_chain
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.sampler.cells import gaussian_cells, profile_likelihood
from ionweave.metaproteins.sampler.factors import ACTIVE_PRECISION
from ionweave.metaproteins.sampler.profile_prior import whitened_leaves
from ionweave.metaproteins.sampler.structure import Parts
from ionweave.metaproteins.sampler.sweep import sweep
from ionweave.metaproteins.start import start_state
from ionweave.metaproteins.tree.coalescent import log_likelihood, pass_up

CELL_SWEEPS_PER_DRAW = 400_000


class Sampled(NamedTuple):
    core: State
    parts: Parts


def problem_schedule(problem: Problem, warmup: int, draws: int, thin: int | str) -> Schedule:
    """A small study gets more sweeps, which cost it little. A joint model needs more at any size."""
    affordable = CELL_SWEEPS_PER_DRAW / problem.ions.value.size
    return plan_schedule(warmup, draws, thin, affordable, 2 if problem.home is None else 1, 5)


def sample_metaproteins(
    problem: Problem,
    schedule: Schedule,
    rng: Generator,
    ranks: Ranks = ALONE,
    *,
    average: Callable[[Sampled], Quantities] | None = None,
    last_state: Quantities | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Chain:
    """`average` names further quantities to take the mean of."""
    ions, structure = problem.ions, problem.structure
    # The data say nothing of a profile along these axes, which the ions' own terms take up.
    axes = np.vstack([indicators(ions.batch).T, structure.design])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)

    def step(sampled: Sampled, rng: Generator) -> None:
        sweep(sampled.core, sampled.parts, ions, problem.prior, structure, rng, ranks)

    def observe(sampled: Sampled) -> dict[str, np.ndarray]:
        state, parts = sampled
        profile = (state.profile * _mean_loading(sampled)[:, None])[: problem.sampled]
        draw: dict[str, np.ndarray] = {
            "profile": (profile - profile @ axes.T @ axes).astype(np.float32),
            "factors": np.array(np.sum(parts.factors.precision[len(structure.design) :] < ACTIVE_PRECISION)),
        }
        if structure.membership == "open":
            draw["concentration"] = parts.shares.concentration[0]
        if not parts.overlaps:
            draw["protein"] = np.append(problem.stands_for, NOISE).astype(np.int32)[state.protein]
        if parts.tree:
            messages = pass_up(parts.tree, whitened_leaves(state, structure, parts.covariance))
            volume = len(profile) * np.linalg.slogdet(parts.covariance.blocks)[1].sum() / 2
            draw |= parts.tree._asdict() | {"tree_fit": np.array(log_likelihood(messages) - volume)}
        return draw

    def means(sampled: Sampled) -> dict[str, np.ndarray]:
        (state, parts), size = sampled, _mean_loading(sampled)[: problem.sampled, None]
        observed = gaussian_cells(state, ions, problem.prior._replace(detection_slope=0.0))
        precision, pull = (each[: problem.sampled] for each in profile_likelihood(state, observed))
        found = {"precision": precision / size**2, "pull": pull / size}
        if parts.overlaps:
            found["included"] = parts.overlaps.loading != 0
        return found | dict(average(sampled) if average else {})

    start = Sampled(*start_state(problem, rng))
    return run_chain(
        start,
        step,
        observe,
        schedule,
        rng,
        average=means,
        last_state=last_state,
        checkpoint=checkpoint,
        progress=progress,
    )


def _mean_loading(sampled: Sampled) -> Floats:
    """Per protein. Times this, a profile is in log2 units and has the sign of its ions."""
    state, parts = sampled
    if parts.overlaps:
        total, count = parts.overlaps.loading.sum(axis=0), np.count_nonzero(parts.overlaps.loading, axis=0)
    else:
        total, count = (
            np.bincount(state.protein + 1, x, len(state.profile) + 1)[1:] for x in (state.loading, None)
        )
    return np.where(count > 0, total / np.maximum(count, 1), 1.0)
