"""Each accession's description, from the table's rows or from a FASTA file's headers.

Tools differ in which of a row's proteins its cell describes, so each format names one of the rules here.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from ionweave.readers.rows.accessions import short_accession

Rule = Callable[[list[str], str], dict[str, str]]  # a row's accessions and its cell -> text by accession
_LEADING_NAME = re.compile(r"^>?(?:sp|tr)\|\S+\s+")  # where a cell holds the whole header


def of_first(accessions: list[str], cell: str) -> dict[str, str]:
    return {accessions[0]: cell}


def first_of_first(accessions: list[str], cell: str) -> dict[str, str]:
    """For a list that is not in step with the accessions, as it also names the chains of a protein."""
    return {accessions[0]: cell.partition(";")[0]}


def in_step(accessions: list[str], cell: str) -> dict[str, str]:
    """A part for each accession. Nothing, if a semicolon within a description leaves the parts unclear."""
    parts = cell.split(";") if len(accessions) > 1 else [cell]
    return dict(zip(accessions, parts, strict=True)) if len(parts) == len(accessions) else {}


def in_step_or_shared(accessions: list[str], cell: str) -> dict[str, str]:
    return in_step(accessions, cell) or dict.fromkeys(accessions, cell)


def table_descriptions(proteins: Sequence[str], cells: Sequence[str], rule: Rule) -> dict[str, str]:
    """Where rows disagree, the one with the fewest proteins is believed. UniProt's fields stay in."""
    rows = {row for row in zip(proteins, cells, strict=True) if row[1]}
    found: dict[str, str] = {}
    for written, cell in sorted(rows, key=lambda row: (row[0].count(";"), row)):
        if accessions := [name for part in written.split(";") if (name := part.strip())]:
            for accession, text in rule(accessions, cell).items():
                if without_organism(text):
                    found.setdefault(accession, text)
    return found


def header_descriptions(accessions: Iterable[str], headers: Mapping[str, str]) -> dict[str, str]:
    headers = {short_accession(name): header for name, header in headers.items()} | dict(headers)
    texts = {name: " ".join(headers.get(name, "").split()[1:]) for name in accessions}
    return {name: short for name, text in texts.items() if (short := without_organism(text))}


def without_organism(text: str) -> str:
    """In a UniProt header, the protein's name stands between the accession and "OS="."""
    return _LEADING_NAME.sub("", f" {text}".partition(" OS=")[0].strip())
