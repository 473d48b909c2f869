"""What the shared-peptide stage takes and hands on."""

from dataclasses import dataclass

from ionweave.data.arrays import Floats, Integers

FEWEST_ANCHORS = 3
METHODS = {"score": "Score", "top1": "Top1", "top3": "Top3", "ibaq": "iBAQ"}


@dataclass(frozen=True)
class Anchors:
    """Proteins whose amounts are known."""

    protein: Integers  # their places in the graph
    amount: Floats  # anchors × runs, log2; NaN where it is not known


@dataclass(frozen=True)
class Scores:
    """Arrays are proteins × runs, but for the two of ions × runs. NaN is where no ion was observed."""

    proteins: list[str]
    methods: dict[str, Floats]  # by the keys of METHODS; iBAQ needs a FASTA file
    sd: Floats  # of the score
    unit: float  # log2 intensity per unit of the score
    ions_observed: Integers
    own_ions_observed: Integers
    residual: Floats  # per ion
    q_value: Floats  # per ion
    notes: list[str]
