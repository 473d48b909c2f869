"""Peptides that may have been given to the wrong protein."""

from dataclasses import dataclass

from ionweave.data.arrays import Floats


@dataclass(frozen=True)
class Suspects:
    """Those that cast the most doubt on their protein first."""

    peptide: list[str]
    protein: list[str]
    resembles: list[str]  # another protein
    probability: Floats  # that the peptide is not its protein's
    correlation: Floats  # with the one that it resembles
    at_stake: Floats  # log2: the SD over the runs of what the protein would lose with it
