"""What passes between linking and the fit of peak shapes. Times are in seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Booleans, Floats, Integers

ANNOTATIONS = ("charge 1 or unknown", "charge 2", "charge 3 or more", "isotope")


@dataclass(frozen=True)
class Chromatograms:
    """One run's window on each target. Target i has the rows from first[i] to first[i + 1]."""

    time: Floats  # of each MS1 scan, on the run's own clock
    start: Integers  # the scan of each target's first row
    first: Integers
    intensity: NDArray[np.float32]  # rows × isotopes 0, 1 and 2; 0 where the scan has no centroid
    apex: Floats  # of each target's peak, NaN if it has none
    left: Floats  # the bounds of integration
    right: Floats

    def of(self, target: int) -> tuple[Floats, NDArray[np.float32]]:
        intensity = self.intensity[self.first[target] : self.first[target + 1]]
        return self.time[self.start[target] : self.start[target] + len(intensity)], intensity


@dataclass(frozen=True)
class PresentCells:
    """The targets of one fraction, and the runs in which linking takes each to be present."""

    ions: list[str]
    runs: list[str]
    mz: Floats
    time: Floats  # aligned
    width: Floats  # at half height
    annotation: Booleans  # targets × ANNOTATIONS; an isotope has a higher trace one step lighter
    pattern: Floats  # targets × isotopes 0, 1 and 2: their shares
    expected: Floats  # targets × runs: where the warp puts the peak, on the run's own clock
    log2_area: Floats  # targets × runs, by integration; NaN where the target is absent


@dataclass(frozen=True)
class Areas:
    """Targets × runs, in log2; NaN where the target is absent."""

    log2_area: Floats
    standard_error: Floats
