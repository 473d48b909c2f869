"""Which ion of a new study is which of the model's: by identification, by name, and then by m/z and time."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Booleans, Integers
from ionweave.data.names import counted
from ionweave.data.sequences import bare_sequence
from ionweave.prediction.model import Catalogue
from ionweave.prediction.retention_matching import match_by_retention

WAYS = ("", "identification", "name", "mz_rt")
SAME_MZ = 0.3  # wide, as it only tells an ion from another of the same name or sequence
FEWEST_TO_JUDGE = 20
ALIKE = 0.3  # the correlation of mean intensities that true pairs exceed


@dataclass(frozen=True)
class Matches:
    """Per ion of the model."""

    row: Integers  # in the new catalogue, or -1
    way: Integers  # an index into WAYS
    false_share: float  # of the matches by m/z and time, as decoys estimate it
    warnings: list[str]


def match_ions(known: Catalogue, new: Catalogue) -> Matches:
    row, way = np.full(len(known.ions), -1), np.zeros(len(known.ions), np.int64)

    def accept(ours: Integers, theirs: Integers, how: str) -> None:
        row[ours], way[ours] = theirs, WAYS.index(how)

    # The strictest key first: engines write modifications differently and some tables have no charges.
    for key in (_named_peptide, _precursor, _bare_precursor, _sequence):
        ours, theirs = _pairs(known, new, row, key)
        agree = _agree(known, new, ours, theirs)
        accept(ours[agree], theirs[agree], "identification")

    kept_name = [known.ions[ion] == new.ions[row[ion]] for ion in np.flatnonzero(row >= 0)]
    ours, theirs = _pairs(known, new, row, lambda catalogue, ion: catalogue.ions[ion])
    identified = [np.array([bool(peptide) for peptide in each.peptides], bool) for each in (known, new)]
    agree = _agree(known, new, ours, theirs) & ~(identified[0][ours] & identified[1][theirs])
    # Names such as feature_12 recur in any two tables, on unrelated ions.
    votes = kept_name or agree.tolist()
    if 2 * sum(votes) > len(votes) and _alike(known, new, ours[agree], theirs[agree]):
        accept(ours[agree], theirs[agree], "name")
    recurring = len(ours)

    ours, theirs, false_share, warnings = match_by_retention(known, new, row, *identified)
    accept(ours, theirs, "mz_rt")
    if recurring and (row < 0).all():
        warnings.append(
            f"{counted(recurring, 'ion name')} of the model recur, but on ions with other peptides, masses "
            "or intensities. They were not matched by name."
        )
    if not _alike(known, new, np.flatnonzero(row >= 0), row[row >= 0]):
        warnings.append(
            "The matched ions' intensities are unrelated to those in the model. Check that the table holds "
            "the same kind of sample, and intensities that were not centred."
        )
    return Matches(row, way, false_share, warnings)


def _named_peptide(catalogue: Catalogue, ion: int) -> Hashable:
    return catalogue.peptides[ion] and (catalogue.peptides[ion], catalogue.ions[ion])


def _precursor(catalogue: Catalogue, ion: int) -> Hashable:
    return catalogue.peptides[ion] and (catalogue.peptides[ion], str(catalogue.charge[ion]))


def _bare_precursor(catalogue: Catalogue, ion: int) -> Hashable:
    return (sequence := _sequence(catalogue, ion)) and (sequence, str(catalogue.charge[ion]))


def _sequence(catalogue: Catalogue, ion: int) -> Hashable:
    return bare_sequence(catalogue.peptides[ion]).replace("I", "L")


def _pairs(
    known: Catalogue, new: Catalogue, row: Integers, key: Callable[[Catalogue, int], Hashable]
) -> tuple[Integers, Integers]:
    """Unmatched ions with one key. Where several have it, the best-observed on each side go together."""
    sides = []
    for catalogue, taken in ((known, np.flatnonzero(row >= 0)), (new, row[row >= 0])):
        order, with_key = np.lexsort((-catalogue.level, -catalogue.observed)), defaultdict(list)
        for ion in order[~np.isin(order, taken)].tolist():
            with_key[key(catalogue, ion)].append(ion)
        sides.append(with_key)
    pairs = [
        pair for name, ions in sides[0].items() if name for pair in zip(ions, sides[1][name], strict=False)
    ]
    ours, theirs = np.array(pairs, np.int64).reshape(-1, 2).T
    return ours, theirs


def _agree(known: Catalogue, new: Catalogue, ours: Integers, theirs: Integers) -> Booleans:
    """Whether nothing that both sides know of a pair differs."""
    other_mz = np.abs(new.mz[theirs] - known.mz[ours]) > SAME_MZ
    return ~other_mz & ~(np.abs(new.charge[theirs] - known.charge[ours]) > 0)


def _alike(known: Catalogue, new: Catalogue, ours: Integers, theirs: Integers) -> bool:
    one, other = known.level[ours], new.level[theirs]
    return len(one) < FEWEST_TO_JUDGE or np.cov(one, other)[0, 1] >= ALIKE * one.std() * other.std()
