"""A study whose ions belong to genes, so that a gene's isoforms and fragments are one row."""

from collections import Counter
from dataclasses import replace

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing
from ionweave.data.study import Study


def grouped_by(study: Study, by: str) -> Study:
    """`by` is the setting proteins.by. A gene is described by its accession with the most ions."""
    if by == "protein":
        return study
    if study.level == "protein":
        raise InputError(
            "proteins.by=gene needs peptides, and this is a table of proteins. Give the search engine's "
            "table of peptides, or its table of genes with proteins.by=protein."
        )
    ions = Counter(name for cell in study.table.proteins for name in cell.split(";") if name)
    genes = {name: cell.split(";") for name, cell in (study.genes or {}).items() if name in ions}
    if not genes:
        raise InputError(
            'proteins.by=gene: no protein has a known gene. Add a "genes" column to the table, or name a '
            "FASTA file whose headers give genes with --fasta."
        )
    renamed = {
        cell: ";".join(sorted({gene for name in cell.split(";") for gene in genes.get(name, [name])}))
        for cell in set(study.table.proteins)
    }
    by_size = sorted(ions, key=lambda name: (ions[name], name))
    leaders = {genes.get(name, [name])[0]: name for name in by_size if len(genes.get(name, [name])) == 1}
    described, warnings = study.descriptions or {}, []
    if unknown := sorted(ions.keys() - genes.keys()):
        warnings.append(
            f"proteins.by=gene: no gene is known for {counted(len(unknown), 'protein')}, which keep their "
            f"accessions: {listing(unknown, 3)}. A FASTA file (--fasta) may give them."
        )
    return replace(
        study,
        table=replace(study.table, proteins=[renamed[cell] for cell in study.table.proteins]),
        warnings=study.warnings + warnings,
        observable={
            gene: study.observable[name] for gene, name in leaders.items() if name in study.observable
        },
        genes={gene: gene for names in genes.values() for gene in names},
        descriptions={gene: described[name] for gene, name in leaders.items() if name in described},
    )
