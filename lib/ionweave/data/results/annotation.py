"""Each protein's gene and description, as far as the table or the FASTA file gave them."""

from collections.abc import Mapping
from typing import NamedTuple

from ionweave.data.graph import ProteinGraph, needed_proteins
from ionweave.data.study import Study


class Annotation(NamedTuple):
    """Per protein or group. "" is unknown."""

    proteins: list[str]
    genes: list[str]
    descriptions: list[str]


def annotate(graph: ProteinGraph, study: Study) -> Annotation:
    """A table may give a protein that is not needed the gene of one that is, so such a protein gets none."""
    groups = [
        name.split(";") if needed else []
        for name, needed in zip(graph.proteins, needed_proteins(graph), strict=True)
    ]
    genes = [{gene for cell in _known(group, study.genes) for gene in cell.split(";")} for group in groups]
    return Annotation(
        graph.proteins,
        [";".join(sorted(names)) for names in genes],
        ["; ".join(dict.fromkeys(_known(group, study.descriptions))) for group in groups],
    )


def _known(accessions: list[str], values: Mapping[str, str] | None) -> list[str]:
    return [values[name] for name in accessions if name in values] if values else []
