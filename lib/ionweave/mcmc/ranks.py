"""MPI ranks that share a step of a chain. Rank 0 runs the chain, and calls on the others where it pays."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

IDLE_SECONDS = 2e-4


class Ranks:
    """With no communicator there is one rank, and MPI is never loaded."""

    def __init__(self, communicator: Any = None) -> None:
        self._world = communicator
        self.held: Any = None  # what this rank keeps from one call of `together` to the next

    def share(self, count: int) -> slice:
        """This rank's part of `count` items."""
        rank, size = (self._world.rank, self._world.size) if self._world else (0, 1)
        return slice(count * rank // size, count * (rank + 1) // size)

    def join(self, *parts: np.ndarray) -> tuple[np.ndarray, ...]:
        """Every rank's rows, in the order of `share`, on every rank."""
        if not self._world:
            return parts
        return tuple(map(np.concatenate, zip(*self._world.allgather(parts), strict=True)))

    def chain(self, items: list[Result]) -> list[Result]:
        """Every rank's items, in the order of `share`, on every rank."""
        return [item for own in self._world.allgather(items) for item in own] if self._world else items

    def hand_in(self, items: list[Result]) -> list[Result]:
        """On rank 0, the items of all other ranks."""
        gathered = self._world.gather(items if self._world.rank else []) if self._world else None
        return [item for own in gathered or [] for item in own]

    def together(self, function: Callable[..., Result], *arguments: object) -> Result:
        """From rank 0: have every rank call `function(self, *arguments)`."""
        self._announce((function, arguments))
        return function(self, *arguments)

    def by_rows(
        self, function: Callable[..., Result], arrays: Sequence[np.ndarray], *common: object
    ) -> list[Result]:
        """From rank 0: each rank's `function(*its rows of the arrays, *common)`, in the order of the rows."""
        if not self._world:
            return [function(*arrays, *common)]
        self._announce((Ranks._take_rows, (function, common)))
        parts = zip(*(np.array_split(each, self._world.size) for each in arrays), strict=True)
        return self._take_rows(function, common, list(parts))

    def _take_rows(
        self, function: Callable[..., Result], common: tuple, parts: object = None
    ) -> list[Result]:
        return self._world.gather(function(*self._world.scatter(parts), *common))

    def serve(self) -> None:
        """On the other ranks: answer `together` until dismissed."""
        while True:
            # A blocking call would spin, and take the core from a chain that needs it.
            summons = self._world.Ibarrier()
            while not summons.Test():
                time.sleep(IDLE_SECONDS)
            if (task := self._world.bcast(None)) is None:
                return
            task[0](self, *task[1])

    def dismiss(self) -> None:
        self._announce(None)

    def _announce(self, task: object) -> None:
        if self._world:
            self._world.Ibarrier().Wait()
            self._world.bcast(task)


ALONE = Ranks()


@contextmanager
def lead(size: int) -> Iterator[Ranks]:
    """Only rank 0 enters the block; the others serve it and then exit.

    Start the program with `python -m mpi4py`, which ends all ranks when one raises.
    """
    if size == 1:
        yield ALONE
        return
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    if world.size != size:
        raise RuntimeError(
            f"{size} ranks were asked for, but this process is in a world of {world.size}. The launcher does "
            "not match the MPI library: see mpi.launcher and mpi.library. srun needs --mpi=pmi2."
        )
    ranks = Ranks(world)
    nodes = ranks.chain([os.environ.get("SLURMD_NODENAME") or MPI.Get_processor_name()])
    if not world.rank:
        print(f"{size} ranks on {', '.join(sorted(set(nodes)))}.", file=sys.stderr, flush=True)
    if world.rank:
        ranks.serve()
        raise SystemExit(0)
    yield ranks
    ranks.dismiss()
