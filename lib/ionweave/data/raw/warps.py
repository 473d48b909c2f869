"""How each run's clock maps to the common one, and how surely."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats


@dataclass(frozen=True)
class Warp:
    """One run's posterior at some of its own times. Beyond them the shift stays as at the nearer end."""

    time: Floats
    aligned: Floats  # the posterior mean, rising
    lower: Floats
    upper: Floats

    def to_aligned(self, time: Floats) -> Floats:
        return time + np.interp(time, self.time, self.aligned - self.time)

    def to_own(self, aligned: Floats) -> Floats:
        return aligned + np.interp(aligned, self.aligned, self.time - self.aligned)

    def half_width(self, time: Floats) -> Floats:
        """Of the 95% interval, at the run's own times."""
        return np.interp(time, self.time, (self.upper - self.lower) / 2)
