"""What one raw file gives to the stages after it. Times are in seconds, on the run's own clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers

PROTON, ISOTOPE_STEP = 1.007276467, 1.0033548  # daltons
WIDTH_IN_SDS = 2.3548  # of a Gaussian peak, at half its height


@dataclass(frozen=True)
class MassTolerance:
    """The half-width that holds nearly all of an ion's centroids: the larger of two forms."""

    ppm: float
    dalton: float

    def at(self, mz: Floats) -> Floats:
        return np.maximum(self.ppm * 1e-6 * mz, self.dalton)


@dataclass(frozen=True)
class Scans:
    """Consecutive centroided MS1 scans. Scan k holds the peaks from first[k] to first[k + 1], by m/z."""

    time: Floats
    first: Integers
    mz: Floats
    intensity: NDArray[np.float32]


@dataclass(frozen=True)
class Features:
    """One entry per isotope pattern that elutes as a peak."""

    mz: Floats  # monoisotopic
    time: Floats  # of the apex
    width: Floats  # at half height
    area: Floats
    charge: Integers  # its size; 0 if unknown
    isotopes: Integers  # traces found, the monoisotopic one included

    def look_like_peptides(self) -> bool:
        """Whether multiply charged ions outweigh singly charged ones."""
        return bool(self.area[self.charge > 1].sum() > self.area[self.charge == 1].sum())


@dataclass(frozen=True)
class Identifications:
    """One entry per spectrum whose best hit is a target and passes the q-value cut."""

    peptides: list[str]  # with modifications, in OpenMS' notation
    proteins: list[str]  # sorted and joined by ";"
    mz: Floats  # monoisotopic
    time: Floats  # of the fragment scan
    charge: Integers
    q_value: Floats
    feature: Integers  # the feature that was fragmented, or -1


@dataclass(frozen=True)
class ScannedRun:
    """A run without its peaks."""

    time: Floats  # of each MS1 scan, rising
    total: Floats  # the total ion current of each
    channels: NDArray[np.float32]  # scans × m/z channels, which are the same in every run
    tolerance: MassTolerance
    peak_width: float  # the typical one, at half height
    features: Features
    identifications: Identifications
    dropped: dict[str, int]  # reason -> identified spectra
    warnings: list[str]
    spans: Floats | None = None  # features × 2: the first and last time of each one's unbroken mass trace
