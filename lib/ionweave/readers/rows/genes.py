"""Each accession's gene, from the table's rows or from a FASTA file's headers."""

import re
from collections.abc import Iterable, Mapping, Sequence

from ionweave.readers.rows.accessions import short_accession

GENE = re.compile(r"\s(?:GN=|gene_symbol:|\[gene=)([^\s\]]+)")  # UniProt, Ensembl and NCBI


def table_genes(proteins: Sequence[str], genes: Sequence[str]) -> dict[str, str]:
    """A row names the genes of some or all of its proteins, so an accession's are those in all its rows."""
    common: dict[str, set[str]] = {}
    for accessions, cell in set(zip(proteins, genes, strict=False)):
        if named := _split(cell):
            for accession in _split(accessions):
                common[accession] = common.get(accession, named) & named
    return {accession: ";".join(sorted(named)) for accession, named in sorted(common.items()) if named}


def header_genes(accessions: Iterable[str], headers: Mapping[str, str]) -> dict[str, str]:
    headers = {short_accession(name): header for name, header in headers.items()} | dict(headers)
    return {name: found[1] for name in accessions if (found := GENE.search(headers.get(name, "")))}


def _split(cell: str) -> set[str]:
    return {name.strip() for name in cell.split(";")} - {""}
