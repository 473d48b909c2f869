"""What the quality stage found out about the runs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ionweave.data.arrays import Floats

FLAGS = ("duplicate", "label", "weak", "noisy")  # a run is given the first that it has


class Finding(NamedTuple):
    run: int
    flag: str
    evidence: str  # in words
    looks_like: str = ""  # a level, a subject or a run
    column: str = ""  # the sheet's, in which `looks_like` would be the right value


class Outcome(NamedTuple):
    """The calls after some remedy, as pairs of a feature and a question."""

    remedy: str
    calls: int
    lost: int
    gained: int


class Components(NamedTuple):
    places: Floats  # runs × components; NaN for a run with no values
    shares: Floats  # of the variance
    features: int


@dataclass(frozen=True)
class Structure:
    """What goes with the sheet's columns, before and after the correction of drift and batches."""

    columns: list[str]
    explained: Floats  # 2 × columns: the mean share of a feature's variance, beyond chance
    components: list[Components]  # before and after; none with too few runs


@dataclass(frozen=True)
class Quality:
    findings: list[Finding]  # by run, and then as in FLAGS
    # Per run, over what its peers have. NaN where there is no such figure.
    depth: Floats  # the ions that were observed
    noise: Floats  # the SD of ions about their proteins
    scatter: Floats  # the SD of the features about the design's fit
    nearest: list[str]  # the run that is most like it
    structure: Structure
    warnings: list[str]
    calls: int = 0  # with the sheet as it is; counted only if there are `outcomes`
    outcomes: list[Outcome] = field(default_factory=list)

    def first_findings(self) -> dict[int, Finding]:
        return {each.run: each for each in reversed(self.findings)}
