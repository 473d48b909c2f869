"""Each spectrum's best peptide, target or decoy, before any cut."""

from dataclasses import dataclass
from typing import NamedTuple

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.raw.identifications.peptides import Peptide


class Candidate(NamedTuple):
    """As an engine gives it."""

    spectrum: int  # among those searched
    peptide: Peptide
    charge: int
    decoy: bool
    features: dict[str, float]  # the engine's own score first; higher is better there


@dataclass(frozen=True)
class Matches:
    """Of one run."""

    spectra: list[str]  # native IDs
    time: Floats
    mz: Floats  # of the precursor
    charge: Integers
    peptides: list[str]  # in OpenMS' notation
    decoy: Booleans
    score: Floats  # about 0 at a false rate of 1% in this run, and -1 for its typical decoy
    searched: int  # spectra
    tolerances: str  # in words
    warnings: list[str]
