"""The peptides to take into a targeted assay."""

import re

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.sequences import bare_sequence
from ionweave.prediction.features import Features
from ionweave.prediction.record import AssayPeptide

PER_PROTEIN = 3
REFERENCES = 20
AWKWARD = 0.5  # what a peptide's merit is multiplied by for each fault
LENGTHS = range(7, 26)
_MISSED_CLEAVAGE = re.compile("[KR][^P]")


def assay_peptides(features: Features, panel: Integers, inclusion: Floats) -> list[AssayPeptide]:
    """Of each protein in turn, those that say most about it, one ion to a sequence."""
    merit, protein = features.ions.precision() * _fitness(features), features.ions.protein
    rows = [
        row
        for k in panel
        for row in _best(np.flatnonzero(protein == k), merit, _sequences(features, protein == k))[
            :PER_PROTEIN
        ]
    ]
    return _describe(features, rows, inclusion)


def reference_peptides(features: Features, panel: Integers) -> list[AssayPeptide]:
    """The steadiest, one to a protein, from outside the panel."""
    merit, protein = features.ions.steadiness() * _fitness(features), features.ions.protein
    outside = ~np.isin(protein, panel)
    rows = _best(np.flatnonzero(outside), merit, protein[outside].tolist())[:REFERENCES]
    return _describe(features, rows, np.full(len(features.proteins), np.nan))


def _sequences(features: Features, chosen: np.ndarray) -> list[str]:
    known = features.catalogue
    return [bare_sequence(known.peptides[row]) or known.ions[row] for row in np.flatnonzero(chosen)]


def _best(rows: Integers, merit: Floats, keys: list) -> list[int]:
    """By falling merit, the best row of each key."""
    best: dict[object, int] = {}
    for place in np.argsort(-merit[rows], kind="stable"):
        best.setdefault(keys[place], int(rows[place]))
    return list(best.values())


def _fitness(features: Features) -> Floats:
    """Methionine oxidises and a missed cleavage varies with the digest, so both make poor targets."""
    faults = [
        ("M" in sequence) + bool(_MISSED_CLEAVAGE.search(sequence)) + (len(sequence) not in LENGTHS)
        for sequence in map(bare_sequence, features.catalogue.peptides)
    ]
    return AWKWARD ** np.array(faults)


def _describe(features: Features, rows: list[int], inclusion: Floats) -> list[AssayPeptide]:
    known, protein, precision = features.catalogue, features.ions.protein, features.ions.precision()
    share = precision / np.bincount(protein, precision)[protein]
    numbers = np.column_stack([inclusion[protein], share, known.observed, known.mz, known.rt, known.charge])
    return [
        AssayPeptide(known.ions[row], known.peptides[row], features.proteins[protein[row]], *numbers[row])
        for row in rows
    ]
