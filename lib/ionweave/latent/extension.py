"""Chains that have not converged run on by themselves, where each protein can be sampled alone.

In real tables a few proteins hold most of the unconverged values, mostly where an ion keeps leaving and
joining. Their chains go on from where they stopped, with more sweeps to a draw, and the new draws replace the
old. That repeats on those that still lag, until the budget is spent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.latent.model import NOISE, State
from ionweave.mcmc.diagnostics import RHAT_LIMIT, Convergence, convergence
from ionweave.mcmc.driver import Chain, Quantities, Schedule

Model = TypeVar("Model")

LONGER = 4  # times the sweeps of the round before
TOLERATED = 0.004  # the share of the values that may stay unconverged; a study's warning is at 0.01
SWEEP_CELLS = 20_000  # a sweep costs as much as this many cells, however few it has
FEWEST_CELLS = 400_000  # a smaller model gets the budget of one of this size
ROUND_SHARE = 0.75  # of the budget that is left

_OF_PROFILES = ("profile", "profile_variance", "log_share")


class Part(NamedTuple, Generic[Model]):
    """Some proteins of a model, as a model of their own."""

    model: Model
    ions: Booleans  # of the whole
    profiles: Integers  # per profile of its state: that of the whole's


@dataclass(frozen=True)
class Separable(Generic[Model]):
    """What is needed of a sampler."""

    variable: str  # the draws that are diagnosed, by protein and run
    of_ions: tuple[str, ...]  # the draws and means by ion; any other with an axis is by protein
    count_ions: Callable[[Model], Integers]
    select: Callable[[Model, Booleans], Part[Model]]
    run: Callable[[Model, Schedule, int, Quantities], Chain]  # given the chain's number and its last state


def extend(
    sampler: Separable[Model],
    model: Model,
    chains: Sequence[Chain],
    schedule: Schedule,
    budget: float,
    cells: int = 0,
    exact: int = 0,
) -> Convergence:
    """Mend `chains` in place, and diagnose them. `budget` is a multiple of what their `schedule` cost.

    If the model is part of a larger one, that has `cells`, and so many values that are `exact` with no chain.
    """
    cells = cells or sampler.count_ions(model).sum() * chains[0].draws[sampler.variable].shape[-1]
    return _extend(
        sampler, model, chains, schedule, budget * max(cells, FEWEST_CELLS) * schedule.sweeps, exact
    )


def _extend(
    sampler: Separable[Model],
    model: Model,
    chains: Sequence[Chain],
    last: Schedule,
    cell_sweeps: float,
    exact: int = 0,
) -> Convergence:
    checks = convergence(np.stack([chain.draws[sampler.variable] for chain in chains]))
    schedule = Schedule(0, last.draws, LONGER * last.thin)
    cost = sampler.count_ions(model) * checks.rhat.shape[1] * schedule.sweeps
    cell_sweeps -= SWEEP_CELLS * schedule.sweeps
    chosen = choose_unconverged(checks.rhat, cost, ROUND_SHARE * cell_sweeps, exact)
    if not chosen.any():
        return checks
    part = sampler.select(model, chosen)
    longer = [
        sampler.run(part.model, schedule, n, _state_of(part, each.state)) for n, each in enumerate(chains)
    ]
    left = cell_sweeps - cost[chosen].sum()
    checks.rhat[chosen], checks.ess[chosen] = _extend(sampler, part.model, longer, schedule, left)
    for chain, again in zip(chains, longer, strict=True):
        for name, draws in again.draws.items():
            if draws.ndim > 1:
                chain.draws[name][:, part.ions if name in sampler.of_ions else chosen] = draws
        for name, mean in again.means.items():
            chain.means[name][part.ions if name in sampler.of_ions else chosen] = mean
    return checks


def choose_unconverged(rhat: Floats, cost: Integers, room: float, exact: int = 0) -> Booleans:
    """Per protein: whether to go on. Those with the most to gain for their cost come first."""
    gain, chosen = (rhat >= RHAT_LIMIT).sum(axis=1) * (cost > 0), np.zeros(len(cost), dtype=bool)
    if gain.sum() > TOLERATED * (rhat.shape[1] * np.count_nonzero(cost) + exact):
        for k in np.argsort(-gain / np.maximum(cost, 1), kind="stable")[: np.count_nonzero(gain)]:
            chosen[k] = cost[k] <= room
            room -= chosen[k] * cost[k]
    return chosen


def _state_of(part: Part[Model], whole: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The arrays are named as in `mcmc.driver`, and their last names tell their axes."""
    state = {}
    for name, array in whole.items():
        field = name.rpartition(".")[2]
        if field == "protein":
            place = np.full(part.profiles.max() + 2, NOISE)
            place[part.profiles] = np.arange(len(part.profiles))
            state[name] = place[array[part.ions]]
        elif field in _OF_PROFILES:
            state[name] = array[part.profiles]
        else:
            state[name] = array[part.ions] if field in State._fields else array
    return state
