"""What the alignment gives to the stages after it, and to the report."""

from dataclasses import dataclass
from typing import NamedTuple

from ionweave.data.arrays import Floats
from ionweave.data.raw.warps import Warp


@dataclass(frozen=True)
class Alignment:
    """Of the runs of one fraction. Each warp is given at some of its run's own times."""

    fraction: str
    runs: list[str]
    warps: list[Warp]
    best: list[Floats]  # the aligned times of the draw with the highest density
    match: Floats
    landmarks: list[int]
    flags: list[str]  # "", no_match, poor_match or wide_bands
    knots: Floats  # their own times; none for a run alone in its fraction
    peak_width: float
    convergence: tuple[Floats, Floats]  # R-hat and effective sample size of the knots that move


class Registered(NamedTuple):
    """The total of the channels on one axis: as measured, and in aligned time. NaN is outside a run."""

    time: Floats
    before: Floats  # runs × times
    after: Floats
    mean: Floats
    median: Floats
    karcher_mean: Floats
    lower: Floats  # of the mean, over the draws of the warps
    upper: Floats
