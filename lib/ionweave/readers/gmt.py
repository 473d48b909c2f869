"""A GMT file of gene sets, and the study's proteins in them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing
from ionweave.data.results.grouping import GeneSets
from ionweave.readers.fasta import read_headers
from ionweave.readers.rows.accessions import short_accession
from ionweave.readers.rows.genes import GENE
from ionweave.readers.text.decoding import read_utf8

FEW_MATCHED = 0.1  # of the proteins
_FORM = "Each line of a GMT file has a set's name, a description and its genes, with tabs between them."
_ENTRY = re.compile(r"(?:^|\|)(([A-Z0-9]{1,10})_[A-Z0-9]{3,5})$")
_VARIANT = re.compile(r"[-.][0-9]+$")
_UNIPROT = re.compile(r"[A-Z][0-9][A-Z0-9]{3}[0-9](?:[A-Z][A-Z0-9]{2}[0-9])?|ENS[A-Z]*[0-9]+|[A-Z]P_[0-9]+")


def read_gmt(path: Path, encoding: str = "auto") -> tuple[dict[str, list[str]], list[str]]:
    """Each set's genes, and warnings."""
    sets: dict[str, list[str]] = {}
    empty = []
    for number, line in enumerate(read_utf8(path, encoding).decode().split("\n"), 1):
        cells = [_unquoted(cell) for cell in line.split("\t")]
        if not any(cells) or (line.startswith("#") and not any(cells[2:])):
            continue
        if len(cells) == 1 or not cells[0]:
            problem = "has no tab" if cells[0] else "has no name"
            raise InputError(f'{path}, line {number}: "{line.strip()[:40]}" {problem}. {_FORM}')
        # Enrichr puts a weight after a comma.
        genes = list(dict.fromkeys(re.sub(r",[-0-9.eE]+$", "", cell) for cell in cells[2:] if cell))
        if not genes:
            empty.append(cells[0])
        elif set(sets.setdefault(cells[0], genes)) != set(genes):
            raise InputError(f'{path}, line {number}: "{cells[0]}" already has other genes. Rename one.')
    if not sets:
        raise InputError(f"{path}: the file holds no set with a gene. {_FORM}")
    return sets, [f"{path.name}: these sets have no genes: {listing(empty)}."] if empty else []


def read_gene_sets(
    path: Path,
    proteins: Iterable[str] | None,
    fasta: str | Path | None,
    encoding: str = "auto",
    named: Mapping[str, str] | None = None,
) -> tuple[GeneSets, list[str]]:
    """The sets among `proteins`, which are lists joined by ";", and warnings. None takes the FASTA file's.

    `named` has the genes that the study's table gives to its accessions.
    """
    sets, warnings = read_gmt(path, encoding)
    headers = read_headers(Path(fasta), encoding) if fasta else {}
    lists = set(headers if proteins is None else proteins)
    accessions = sorted({name for names in lists for name in names.split(";")} - {""})
    if not accessions:
        raise InputError(f"{path}: the table names no proteins. Add them, or name a FASTA file.")
    headers = {short_accession(name): header for name, header in headers.items()} | headers
    spelling = {gene.casefold(): gene for genes in reversed(sets.values()) for gene in genes}

    genes, routes = {}, Counter[str]()
    for accession in accessions:
        aliases = _aliases(accession, headers, (named or {}).get(accession, ""))
        known = {name: route for name, route in aliases if name.casefold() in spelling}
        if known:
            genes[accession] = sorted({spelling[name.casefold()] for name in known})
            routes[next(iter(known.values()))] += 1
    present = {gene for some in genes.values() for gene in some}
    matched = {name: sorted({spelling[g.casefold()] for g in some} & present) for name, some in sets.items()}
    usable = {name: some for name, some in matched.items() if len(some) > 1}

    advice = (
        f"The file has names such as {listing(next(iter(sets.values()))[:3])}, and the study such as "
        f"{listing(accessions[:3])}. "
        + ("Check the organism, and that" if fasta else "For gene symbols, add --fasta, and see that")
        + " the FASTA file's headers have GN=."
    )
    if not usable:
        problem = (
            "no set has two of the study's proteins" if genes else "no gene matches a protein of the study"
        )
        raise InputError(f"{path}: {problem}. {advice}")
    matching = (
        f"{path.name} matches {len(genes):,} of {counted(len(accessions), 'protein accession')} "
        f"({', '.join(f'{count:,} by {route}' for route, count in routes.most_common())}), and "
        f"{len(usable):,} of its {counted(len(sets), 'set')} have two or more of them."
    )
    if len(genes) < FEW_MATCHED * min(len(accessions), len(spelling)) or (
        routes["entry name's stem"] and not fasta
    ):
        warnings.append(f"{path.name}: its genes may match only in part. {advice}")
    return GeneSets(usable, genes, matching), warnings


def _aliases(accession: str, headers: Mapping[str, str], in_table: str) -> list[tuple[str, str]]:
    """What a protein may be called in a gene set, each with the kind of name that it is."""
    short = short_accession(accession)
    # TIMP-1 and H1-2 are names in their own right, and no variants of another.
    plain = stem if _UNIPROT.fullmatch(stem := _VARIANT.sub("", short)) else short
    header = headers.get(accession) or headers.get(short) or headers.get(plain) or accession
    aliases = [(name, "accession") for name in (accession, short, plain)]
    gene = found[1] if (found := GENE.search(header)) else in_table
    aliases += [(name, "gene name") for name in gene.split(";") if name]
    if entry := _ENTRY.search(header.split()[0]):
        aliases.append((entry[1], "entry name"))
        if not gene:  # CRP_HUMAN is CRP, but ALBU_HUMAN is ALB
            aliases.append((entry[2], "entry name's stem"))
    return aliases


def _unquoted(cell: str) -> str:
    """A spreadsheet quotes a cell that has a comma or a quote in it."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
