"""A FASTA file, and the proteins in it that hold each peptide."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import ahocorasick

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing
from ionweave.data.sequences import bare_sequence, observable_peptides
from ionweave.readers.rows.accessions import short_accession, sort_out
from ionweave.readers.rows.wide_rows import Rows
from ionweave.readers.text.decoding import read_utf8

LEAST_FOUND = 0.5  # of the peptides; fewer means another organism or another file


def read_fasta(path: Path, encoding: str = "auto") -> dict[str, str]:
    """Sequences by the first word of their headers."""
    entries: list[tuple[int, str, list[str]]] = []
    for number, line in enumerate(read_utf8(path, encoding).decode().splitlines(), 1):
        if (line := line.strip()).startswith(">"):
            if not (words := line[1:].replace(";", " ").split()):
                raise InputError(f'{path}, line {number}: there is no name after ">". Name the protein.')
            entries.append((number, words[0], []))
        elif line and not line.startswith((";", "#")):
            residues = "".join(line.split()).upper()
            if not entries or not residues.replace("*", "A").replace("-", "A").isalpha():
                raise InputError(
                    f'{path}, line {number}: "{line[:40]}" is no header, and no sequence under one. '
                    'A FASTA file has a line that starts with ">" above each sequence.'
                )
            entries[-1][2].append(residues.replace("-", ""))
    sequences: dict[str, str] = {}
    for number, name, lines in entries:
        if sequences.setdefault(name, "".join(lines)) != "".join(lines):
            raise InputError(f'{path}, line {number}: "{name}" already has another sequence. Rename one.')
    if not any(sequences.values()):
        raise InputError(f"{path}: the file holds no sequence. Check the path.")
    return sequences


def target_sequences(fasta: Path, options: Mapping[str, Any]) -> list[str]:
    """Search engines make their own decoys, so those of the file are left out."""
    sequences = read_fasta(fasta, options["encoding"])
    decoy = sort_out(list(sequences), options["decoy_tags"], ())[1]
    targets = [
        each.strip("*") for each, skipped in zip(sequences.values(), decoy, strict=True) if not skipped
    ]
    if not any(targets):
        raise InputError(f"{fasta}: every protein is a decoy, by input.decoy_tags. Name a file with targets.")
    return list(filter(None, targets))


def read_headers(path: Path, encoding: str = "auto") -> dict[str, str]:
    """Whole headers, under the names that `read_fasta` gives."""
    lines = map(str.strip, read_utf8(path, encoding).decode().splitlines())
    headers = (line[1:].replace(";", " ").strip() for line in lines if line.startswith(">"))
    return {header.split()[0]: header for header in headers if header}


def unlisted_proteins(groups: Sequence[str], headers: Mapping[str, str], path: Path) -> list[str]:
    """A warning of the protein groups that have no header. A table of proteins has no peptides to map."""
    if not headers:
        raise InputError(f'{path}: no line starts with ">", so this is no FASTA file. Check the path.')
    known = {*headers, *map(short_accession, headers)}
    if not (absent := [group for group in groups if known.isdisjoint(group.split(";"))]):
        return []
    return [
        f"{path.name}: it lacks {len(absent):,} of the table's {counted(len(groups), 'protein')}: "
        f"{listing(absent, 3)}. They get no gene or description from it."
    ]


def map_peptides(
    rows: Rows, path: Path, options: Mapping[str, Any]
) -> tuple[Rows, dict[str, int], list[str]]:
    """The rows with their proteins from the file, those proteins' observable peptides, and warnings.

    I and L are alike, and a peptide may stand anywhere in a protein. What the table marks as a decoy or a
    contaminant stays one, and a peptide that is not found keeps the table's proteins.
    """
    tags = options["decoy_tags"], options["contaminant_tags"]
    sequences = _named_like(rows, read_fasta(path, options["encoding"]))
    is_decoy = sort_out(list(sequences), *tags)[1]
    _, decoy, contaminant = sort_out(rows.proteins, *tags)
    decoy, contaminant = decoy | rows.decoy, contaminant | rows.contaminant
    peptides = [bare_sequence(peptide).replace("I", "L") for peptide in rows.peptides]
    if not any(peptides):
        raise InputError(f'{rows.path}: a FASTA file needs the ions\' sequences. Add a "peptide" column.')

    automaton, holders = ahocorasick.Automaton(), defaultdict[str, set[str]](set)
    for peptide in set(peptides) - {""}:
        automaton.add_word(peptide, peptide)
    automaton.make_automaton()
    for (name, sequence), skipped in zip(sequences.items(), is_decoy, strict=True):
        for _, peptide in () if skipped else automaton.iter(sequence.replace("I", "L")):
            holders[peptide].add(name)

    sought = {
        peptides[row]: rows.peptides[row] for row in (~decoy & ~contaminant).nonzero()[0] if peptides[row]
    }
    absent = sorted(written for peptide, written in sought.items() if peptide not in holders)
    lack = f"it lacks {len(absent):,} of the table's {counted(len(sought), 'peptide')}: {listing(absent, 3)}."
    if len(absent) > (1 - LEAST_FOUND) * len(sought):
        raise InputError(f"{path}: {lack} Name the file that the search used.")
    proteins = [";".join(holders.get(new, [old])) for new, old in zip(peptides, rows.proteins, strict=True)]
    observable = {
        name: observable_peptides(sequences[name]) for name in sorted(set().union(*holders.values()))
    }
    warnings = [f"{path.name}: {lack} They keep the table's proteins."] if absent else []
    return replace(rows, proteins=proteins, decoy=decoy, contaminant=contaminant), observable, warnings


def locate_peptides(
    proteins: Sequence[str], peptides: Sequence[Sequence[str]], sequences: Mapping[str, str]
) -> list[list[str]]:
    """Each peptide's first and last residue in its row's leading protein, as "12-25".

    Where only another of the row's accessions has it, that is named. "" is nowhere.
    """
    known = {short_accession(name): each for name, each in sequences.items()} | dict(sequences)

    def place(row: str, peptide: str) -> str:
        bare = bare_sequence(peptide).replace("I", "L")
        for number, accession in enumerate(row.split(";") if bare else []):
            if (start := known.get(accession, "").replace("I", "L").find(bare)) >= 0:
                return f"{accession}:" * (number > 0) + f"{start + 1}-{start + len(bare)}"
        return ""

    return [[place(row, each) for each in names] for row, names in zip(proteins, peptides, strict=True)]


def _named_like(rows: Rows, sequences: dict[str, str]) -> dict[str, str]:
    """P02768 in place of sp|P02768|ALBU_HUMAN, unless the table has the long form or two would collide."""
    written = {name.strip() for names in set(rows.proteins) for name in names.split(";")}
    short = {short_accession(name): sequence for name, sequence in sequences.items()}
    keeps_long = len(written & sequences.keys()) > len(written & short.keys()) or len(short) < len(sequences)
    return sequences if keeps_long else short
