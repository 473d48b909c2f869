"""The ions of a made-up tryptic digest: random sequences with their true masses and isotope patterns.

An isotope pattern is compound Poisson in the atoms that weigh one or two neutrons more. A peptide's time
rises with its hydrophobicity, and its charge with its length.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import PROTON

ISOTOPES = 5
# Atoms of C, H, N, O and S, then hydrophobicity. There is no cysteine, which would be alkylated.
_RESIDUES = {
    "A": (3, 5, 1, 1, 0, 1),
    "D": (4, 5, 1, 3, 0, 0),
    "E": (5, 7, 1, 3, 0, 0),
    "F": (9, 9, 1, 1, 0, 10),
    "G": (2, 3, 1, 1, 0, 0),
    "H": (6, 7, 3, 1, 0, -1),
    "I": (6, 11, 1, 1, 0, 8),
    "L": (6, 11, 1, 1, 0, 9),
    "M": (5, 9, 1, 1, 1, 6),
    "N": (4, 6, 2, 2, 0, -1),
    "P": (5, 7, 1, 1, 0, 1),
    "Q": (5, 8, 2, 2, 0, 0),
    "S": (3, 5, 1, 2, 0, 0),
    "T": (4, 7, 1, 2, 0, 1),
    "V": (5, 9, 1, 1, 0, 5),
    "W": (11, 10, 2, 1, 0, 11),
    "Y": (9, 9, 1, 2, 0, 4),
    "K": (6, 12, 2, 1, 0, -2),
    "R": (6, 12, 4, 1, 0, -1),
}
_WATER = np.array([0, 2, 0, 1, 0, 0])
_MASS = np.array([12, 1.00782503207, 14.0030740048, 15.9949146196, 31.972071, 0])
_ONE_HEAVIER = np.array([0.010816, 0.000115, 0.003653, 0.000381, 0.007896, 0])
_TWO_HEAVIER = np.array([0, 0, 0, 0.002055, 0.044742, 0])


@dataclass(frozen=True)
class Digest:
    """One entry per ion."""

    peptides: list[str]
    peptide: Integers  # a number that the charges of one peptide share
    protein: Integers
    other_protein: Integers  # the same, unless the peptide is shared
    charge: Integers
    mz: Floats
    pattern: Floats  # ions × isotopes, each row of sum 1
    elution: Floats  # from 0 to 1


def _random_peptide(rng: Generator) -> str:
    residues = list(_RESIDUES)
    return "".join([*rng.choice(residues[:-2], rng.integers(7, 18)), rng.choice(residues[-2:])])


def digest_proteins(peptide_counts: Integers, shared: Floats, rng: Generator) -> Digest:
    """`shared` is the chance, for each protein, that a peptide is also the preceding protein's."""
    protein = np.repeat(np.arange(len(peptide_counts)), peptide_counts)
    sequences = [_random_peptide(rng) for _ in protein]
    other = np.where(rng.random(len(protein)) < shared[protein], np.maximum(protein - 1, 0), protein)
    atoms = np.array([np.sum([_RESIDUES[r] for r in sequence], axis=0) + _WATER for sequence in sequences])
    rank = (atoms[:, -1] + rng.normal(0, 4, len(protein))).argsort().argsort()
    elution = (rank + rng.random(len(protein))) / len(protein)

    mass = atoms @ _MASS
    main = np.where(mass + rng.normal(0, 200, len(mass)) > 1800, 3, 2)
    second = np.flatnonzero((rng.random(len(mass)) < 0.3) & (mass > 1100))
    peptide = np.concatenate([np.arange(len(mass)), second])
    charge = np.concatenate([main, 5 - main[second]])
    return Digest(
        peptides=[sequences[k] for k in peptide],
        peptide=peptide,
        protein=protein[peptide],
        other_protein=other[peptide],
        charge=charge,
        mz=mass[peptide] / charge + PROTON,
        pattern=_patterns(atoms @ _ONE_HEAVIER, atoms @ _TWO_HEAVIER)[peptide],
        elution=elution[peptide],
    )


def _patterns(one: Floats, two: Floats) -> Floats:
    heights = [np.ones_like(one), one]
    for k in range(2, ISOTOPES):  # Panjer's recursion
        heights.append((one * heights[-1] + 2 * two * heights[-2]) / k)
    return np.column_stack(heights) / np.sum(heights, axis=0)[:, None]
