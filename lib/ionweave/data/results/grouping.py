"""What the marker analyses are given: draws of profiles, the places of the ions, and gene sets."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers


class Profiles(NamedTuple):
    names: list[str]
    runs: Integers  # of the sheet, sorted
    blocks: Iterable[np.ndarray]  # each is draws × some of the profiles × runs
    has_data: Booleans


@dataclass(frozen=True)
class Grouping:
    """A protein has the index of the metaprotein that it seeded. -1 is noise, or no protein."""

    names: list[str]
    runs: Integers  # of the sheet
    profile: Floats  # metaproteins × those runs
    # Per ion; with overlapping membership, per likely place of an ion:
    row: Integers  # of the ion table
    protein: Integers  # its razor protein
    place: Integers
    probability: Floats
    # The tree, or empty arrays:
    leaves: Integers
    children: Integers  # merges × 2; nodes are numbered leaves first
    support: Floats

    def node_names(self) -> list[str]:
        return [f"node {number + 1}" for number in range(len(self.children))]


@dataclass(frozen=True)
class GeneSets:
    sets: dict[str, list[str]]  # each set's genes that the study has, spelled as the file first does
    genes: dict[str, list[str]]  # each accession's genes, if it has any
    matching: str  # a sentence on how much matched
