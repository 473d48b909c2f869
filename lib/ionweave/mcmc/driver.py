"""The one loop that runs every sampler: warm-up, collection, checkpoints and progress."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from time import monotonic
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ionweave.mcmc.checkpoint import Checkpoint, Snapshot

State = TypeVar("State", bound=NamedTuple)
Quantities = Mapping[str, np.ndarray]
Progress = Callable[[int, int], None]

PROGRESS_SECONDS = 5.0


@dataclass(frozen=True)
class Schedule:
    """After `warmup` sweeps, keep every `thin`-th sweep until there are `draws` of them."""

    warmup: int
    draws: int
    thin: int = 1

    def __post_init__(self) -> None:
        if self.warmup < 0 or self.draws < 1 or self.thin < 1:
            raise ValueError(f"{self}: warmup must be at least 0, and draws and thin at least 1")

    @property
    def sweeps(self) -> int:
        return self.warmup + self.draws * self.thin

    def kept_after(self, sweeps: int) -> int:
        """The number of draws kept once this many sweeps are done."""
        return max(sweeps - self.warmup, 0) // self.thin


def plan_schedule(
    warmup: int, draws: int, thin: int | str, affordable: float, least: int, most: int
) -> Schedule:
    """`warmup` counts draws. A `thin` of auto is the `affordable` one, within bounds."""
    if isinstance(thin, str):
        thin = min(max(round(affordable), least), most)
    return Schedule(warmup * thin, draws, thin)


@dataclass(frozen=True)
class Chain:
    """What one chain leaves behind."""

    draws: dict[str, np.ndarray]  # draw axis first
    means: dict[str, np.ndarray]  # over the kept draws, in float64
    state: dict[str, np.ndarray] = field(default_factory=dict)  # at its end, by dotted name


def run_chain(
    state: State,
    sweep: Callable[[State, np.random.Generator], object],
    observe: Callable[[State], Quantities],
    schedule: Schedule,
    rng: np.random.Generator,
    *,
    average: Callable[[State], Quantities] | None = None,
    last_state: Quantities | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Chain:
    """Run `sweep` in place on `state`, keeping the draws of `observe` and the means of `average`.

    A resumed chain equals an uninterrupted one bit for bit, provided that all that changes from sweep to
    sweep lives in `rng` and in the arrays of `state`, which may hold further NamedTuples and None.
    With `last_state`, it goes on from where another chain ended.
    """
    arrays = _arrays(state)
    for name, array in (last_state or {}).items():
        arrays[name][...] = array
    draws: dict[str, np.ndarray] = {}
    sums: dict[str, np.ndarray] = {}
    start = 0
    if checkpoint and (snapshot := checkpoint.load(asdict(schedule), arrays)):
        start, sums = snapshot.sweeps_done, snapshot.sums
        draws = _restore(snapshot, arrays, rng, schedule)
        del snapshot  # or its copy of the draws would stay in memory to the end

    saved_at = reported_at = monotonic()
    for done in range(start + 1, schedule.sweeps + 1):
        sweep(state, rng)
        kept = schedule.kept_after(done)
        if kept > schedule.kept_after(done - 1):
            _keep(draws, observe(state), kept - 1, schedule)
            if average:
                _add(sums, average(state))
        if checkpoint and monotonic() - saved_at >= checkpoint.seconds:
            so_far = {name: values[:kept] for name, values in draws.items()}
            generator = dict(rng.bit_generator.state)
            checkpoint.save(
                Snapshot(checkpoint.fingerprint, asdict(schedule), done, arrays, generator, so_far, sums)
            )
            saved_at = monotonic()
        if progress and done < schedule.sweeps and monotonic() - reported_at >= PROGRESS_SECONDS:
            progress(done, schedule.sweeps)
            reported_at = monotonic()

    if progress:
        progress(schedule.sweeps, schedule.sweeps)
    for total in sums.values():
        total /= schedule.draws
    return Chain(draws, sums, arrays)


def print_progress(label: str) -> Progress:
    """A `progress` callback that prints the label, the sweeps done and the time left to stderr."""
    # The pace is measured from the first report: sweeps before it may be resumed, or slowed by compiling.
    first: tuple[int, float] | None = None

    def report(done: int, total: int) -> None:
        nonlocal first
        line = f"{label}: {done}/{total} sweeps"
        if first is None:
            first = done, monotonic()
        elif first[0] < done < total:
            seconds = (monotonic() - first[1]) / (done - first[0]) * (total - done)
            line += f", {timedelta(seconds=round(seconds))} left"
        print(line, file=sys.stderr, flush=True)

    return report


def _arrays(state: Any, prefix: str = "") -> dict[str, np.ndarray]:
    arrays = {}
    for name, value in state._asdict().items():
        if isinstance(value, np.ndarray):
            arrays[prefix + name] = value
        elif value is not None:
            arrays |= _arrays(value, f"{prefix}{name}.")
    return arrays


def _restore(
    snapshot: Snapshot, arrays: Quantities, rng: np.random.Generator, schedule: Schedule
) -> dict[str, np.ndarray]:
    """Put the state and the generator back in place, and return the draws with room for the rest."""
    for name, array in arrays.items():
        array[...] = snapshot.state[name]
    rng.bit_generator.state = snapshot.generator
    draws = {}
    for name, so_far in snapshot.draws.items():
        draws[name] = _room_for(so_far[0], schedule)
        draws[name][: len(so_far)] = so_far
    return draws


def _room_for(value: np.ndarray, schedule: Schedule) -> np.ndarray:
    return np.empty((schedule.draws, *value.shape), value.dtype)


def _keep(draws: dict[str, np.ndarray], observed: Quantities, index: int, schedule: Schedule) -> None:
    if index == 0:
        draws.update({name: _room_for(np.asarray(value), schedule) for name, value in observed.items()})
    for name, values in draws.items():
        values[index] = observed[name]


def _add(sums: dict[str, np.ndarray], quantities: Quantities) -> None:
    if not sums:
        sums.update({name: np.zeros(np.shape(value)) for name, value in quantities.items()})
    for name, total in sums.items():
        total += quantities[name]
