"""What the alignment sees of a study."""

from dataclasses import dataclass, field

import numpy as np

from ionweave.data.arrays import Floats, Integers

FEWEST_POINTS = 10


@dataclass(frozen=True)
class Curve:
    """One run's signal at its own times, which rise but need not be evenly spaced."""

    time: Floats
    values: np.ndarray  # times × channels
    landmarks: dict[str, float] = field(default_factory=dict)  # ion -> the time at which it elutes

    def total(self) -> "Curve":
        return Curve(self.time, self.values.sum(axis=1, keepdims=True, dtype=float))


def gaps(time: Floats, longest: float) -> Integers:
    """The points after which nothing was recorded for longer than `longest`, and for several usual steps."""
    step = np.diff(time)
    return np.flatnonzero(step > max(longest, 5 * np.median(step)))
