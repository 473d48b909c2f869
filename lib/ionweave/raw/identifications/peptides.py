"""One text and one mass for a modified peptide, however a search engine wrote it.

Every format is reduced to residues and mass shifts, and a shift is then named from Unimod. Site 0 is the
N terminus, sites 1 to n are the residues, and site n + 1 is the C terminus.
"""

from collections import defaultdict
from functools import cache
from math import nan
from typing import NamedTuple

import pyopenms as oms

HYDROGEN, HYDROXYL = 1.007825, 17.002740
_NAMING_TOLERANCE = 0.01  # daltons; engines write shifts to two decimals or more
_TERM = oms.ResidueModification.TermSpecificity
_PLACES = {_TERM.N_TERM: "N", _TERM.PROTEIN_N_TERM: "N", _TERM.C_TERM: "C", _TERM.PROTEIN_C_TERM: "C"}


class Peptide(NamedTuple):
    residues: str
    shifts: tuple[tuple[int, float], ...] = ()  # site and mass


def from_openms(text: str) -> Peptide:
    if text.isalpha():
        return Peptide(text)
    sequence = oms.AASequence.fromString(text)
    inner = [residue.getModification() if residue.isModified() else None for residue in sequence]
    sites = [sequence.getNTerminalModification(), *inner, sequence.getCTerminalModification()]
    shifts = [(site, found.getDiffMonoMass()) for site, found in enumerate(sites) if found is not None]
    return Peptide(sequence.toUnmodifiedString(), tuple(shifts))


def describe(peptide: Peptide) -> tuple[str, float]:
    """The text in OpenMS' notation, and the monoisotopic mass: NaN with a residue such as X."""
    residues, end = peptide.residues, len(peptide.residues) + 1
    shifts: dict[int, float] = defaultdict(float)
    for site, shift in peptide.shifts:
        # Some engines put a terminal modification, such as pyro-Glu, on the residue at that end.
        for inner, outer, place in ((1, 0, "N"), (end - 1, end, "C")):
            residue = residues[inner - 1]
            if site == inner and not _named(shift, residue, "") and _named(shift, residue, place):
                site = outer
        shifts[site] += shift
    parts, mass = ["", *residues, ""], HYDROGEN + HYDROXYL + sum(map(residue_mass, residues))
    for site, shift in shifts.items():
        if abs(shift) > _NAMING_TOLERANCE:
            place = {0: "N", end: "C"}.get(site, "")
            known = _named(shift, residues[min(max(site, 1), end - 1) - 1], place)
            parts[site] += "." * bool(place) + (f"({known[0]})" if known else f"[{shift:+.2f}]")
            mass += known[1] if known else shift
    return "".join(parts), mass


@cache
def residue_mass(residue: str) -> float:
    if residue not in "ACDEFGHIJKLMNOPQRSTUVWY":
        return nan
    return oms.AASequence.fromString(residue).getMonoWeight() - HYDROGEN - HYDROXYL


@cache
def unimod_shift(record: int) -> float:
    return {entry[0]: entry[2] for entries in _unimod().values() for entry in entries}[record]


@cache
def _named(shift: float, residue: str, place: str) -> tuple[str, float] | None:
    """The nearest in mass; among those of one mass, the oldest in Unimod, which is the common one."""
    entries = _unimod().get((residue, place), []) + _unimod().get(("X", place), [])
    near = [entry for entry in entries if abs(entry[2] - shift) <= _NAMING_TOLERANCE]
    return min(near, key=lambda entry: (round(abs(entry[2] - shift), 4), entry[0]))[1:] if near else None


@cache
def _unimod() -> dict[tuple[str, str], list[tuple[int, str, float]]]:
    """(Residue, terminus) -> record, name and shift."""
    database, table = oms.ModificationsDB(), defaultdict(list)
    for entry in map(database.getModification, range(database.getNumberOfModifications())):
        if (record := entry.getUniModRecordId()) > 0:
            place = _PLACES.get(entry.getTermSpecificity(), "")
            table[entry.getOrigin(), place].append((record, entry.getId(), entry.getDiffMonoMass()))
    return table
