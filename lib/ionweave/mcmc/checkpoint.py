"""Checkpoints, from which an interrupted chain goes on as if it had never stopped."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ionweave import storage
from ionweave.data.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Snapshot:
    """All that a chain is, between two sweeps."""

    fingerprint: str
    schedule: dict[str, int]
    sweeps_done: int
    state: dict[str, np.ndarray]
    generator: dict[str, Any]
    draws: dict[str, np.ndarray]  # only those kept so far
    sums: dict[str, np.ndarray]  # of the averaged quantities


@dataclass(frozen=True)
class Checkpoint:
    """Where a chain is saved, and how often. `fingerprint` must change with the data, settings or seed."""

    path: str | Path
    fingerprint: str
    seconds: float = 60

    def save(self, snapshot: Snapshot) -> None:
        storage.save(self.path, snapshot, version=FORMAT_VERSION)

    def load(self, schedule: dict[str, int], state: dict[str, np.ndarray]) -> Snapshot | None:
        """The saved snapshot, if it belongs to a chain with this schedule and this shape of state."""
        if not Path(self.path).exists():
            return None
        try:
            snapshot = storage.load(self.path, Snapshot, version=FORMAT_VERSION)
        except InputError:
            reason = "it is damaged, or from another version of Ionweave"
        else:
            if snapshot.fingerprint != self.fingerprint:
                reason = "it is for other data or settings"
            elif snapshot.schedule != schedule:
                reason = "it is for another schedule of sweeps"
            elif _layout(snapshot.state) != _layout(state):
                reason = "it is for another model"
            else:
                print(f"{self.path}: resuming after sweep {snapshot.sweeps_done}.", file=sys.stderr)
                return snapshot
        print(f"{self.path}: checkpoint ignored, as {reason}. Starting afresh.", file=sys.stderr)
        return None

    def remove(self) -> None:
        """Delete the file, if any. Call this once the chain's output is safely written."""
        Path(self.path).unlink(missing_ok=True)


def _layout(state: dict[str, np.ndarray]) -> dict[str, tuple[tuple[int, ...], np.dtype]]:
    return {name: (array.shape, array.dtype) for name, array in state.items()}
