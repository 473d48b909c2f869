"""What names, genes and descriptions say of database entries: which is canonical, and which are related."""

import re
from collections.abc import Container, Mapping
from enum import IntEnum
from typing import NamedTuple

from ionweave.data.study import Study

_LONG_FORM = re.compile(r"(sp|tr)\|([^|]+)(?:\|\S*)?")
_UNIPROT = re.compile(r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}")
_ISOFORM = re.compile(rf"({_UNIPROT.pattern})-\d+")
_ENDING = re.compile(r"(.+)[-._][^-._]+")
_FRAGMENT = re.compile(r"\(fragments?\)|, partial\b", re.IGNORECASE)


class Status(IntEnum):
    REVIEWED = 0
    UNKNOWN = 1
    UNREVIEWED = 2


class Rank(NamedTuple):
    """The least is the canonical one."""

    status: Status
    fragment: bool
    isoform: bool


class Entry(NamedTuple):
    """One accession, or several that no peptide tells apart, with the canonical one first."""

    accessions: list[str]
    rank: Rank
    bases: set[str]  # the accessions without their isoform numbers
    genes: set[str]


def describe_entries(names: list[str], study: Study) -> list[Entry]:
    groups = [name.split(";") for name in names]
    known = {accession for group in groups for accession in group}
    genes, descriptions, entries = study.genes or {}, study.descriptions or {}, []
    for group in groups:
        bases = {each: _base(each, known) for each in group}
        ranks = {
            each: Rank(
                _status(each, base, study.reviewed),
                bool(_FRAGMENT.search(descriptions.get(each, ""))),
                base != _accession(each),
            )
            for each, base in bases.items()
        }
        ordered = sorted(group, key=lambda each: (ranks[each], each))
        named = {gene for each in group if each in genes for gene in genes[each].split(";")}
        entries.append(Entry(ordered, ranks[ordered[0]], set(bases.values()), named))
    return entries


def same_gene(one: Entry, other: Entry) -> bool | None:
    """None if their names cannot tell. Swiss-Prot has one entry for a gene, so two of them are two genes."""
    if one.genes and other.genes:
        return not one.genes.isdisjoint(other.genes)
    if not one.bases.isdisjoint(other.bases):
        return True
    return False if one.rank.status == other.rank.status == Status.REVIEWED else None


def _accession(name: str) -> str:
    return found[2] if (found := _LONG_FORM.fullmatch(name)) else name


def _base(name: str, known: Container[str]) -> str:
    """Outside UniProt an ending marks an isoform only if the name also stands without it."""
    accession = _accession(name)
    if (found := _ISOFORM.fullmatch(accession)) or (
        (found := _ENDING.fullmatch(accession)) and found[1] in known
    ):
        return found[1]
    return accession


def _status(name: str, base: str, reviewed: Mapping[str, bool]) -> Status:
    """A bare accession allows a guess: in the usual organisms most reviewed ones start with O, P or Q."""
    if name in reviewed:
        is_reviewed = reviewed[name]
    elif found := _LONG_FORM.fullmatch(name):
        is_reviewed = found[1] == "sp"
    elif _UNIPROT.fullmatch(base):
        is_reviewed = base[0] in "OPQ"
    else:
        return Status.UNREVIEWED if name.startswith("XP_") else Status.UNKNOWN  # RefSeq's predicted proteins
    return Status.REVIEWED if is_reviewed else Status.UNREVIEWED
