"""Each accession's gene and review status, from the table's rows or from a FASTA file's headers."""

import re
from collections.abc import Iterable, Mapping, Sequence

from ionweave.readers.rows.accessions import short_accession

GENE = re.compile(r"\s(?:GN=|gene_symbol:|\[gene=)([^\s\]]+)")  # UniProt, Ensembl and NCBI


def table_genes(proteins: Sequence[str], genes: Sequence[str]) -> dict[str, str]:
    """A row names the genes of some or all of its proteins, so an accession's are those common to its rows.

    Where rows disagree, those with the fewest proteins are believed. If these disagree too, none is known.
    """
    rows = [(_split(accessions), _split(cell)) for accessions, cell in set(zip(proteins, genes, strict=True))]
    common: dict[str, set[str]] = {}
    fewest: dict[str, int] = {}
    for accessions, named in sorted(rows, key=lambda row: (len(row[0]), sorted(row[1]))):
        for accession in accessions if named else ():
            both = common.get(accession, named) & named
            if len(accessions) == fewest.setdefault(accession, len(accessions)) or both:
                common[accession] = both
    return {accession: ";".join(sorted(named)) for accession, named in sorted(common.items()) if named}


def header_genes(accessions: Iterable[str], headers: Mapping[str, str]) -> dict[str, str]:
    headers = {short_accession(name): header for name, header in headers.items()} | dict(headers)
    return {name: found[1] for name in accessions if (found := GENE.search(headers.get(name, "")))}


def header_reviews(accessions: Iterable[str], headers: Mapping[str, str]) -> dict[str, bool]:
    """Whether an accession is in Swiss-Prot, for those that the file gives in UniProt's long form."""
    known = {short: name.startswith("sp|") for name in headers if (short := short_accession(name)) != name}
    return {name: known[name] for name in accessions if name in known}


def _split(cell: str) -> set[str]:
    return {name.strip() for name in cell.split(";")} - {""}
