"""Each protein's gene and description, as far as the table or the FASTA file gave them."""

from collections.abc import Sequence
from typing import NamedTuple

from ionweave.data.graph import ProteinGraph, needed_proteins
from ionweave.data.study import Study


class Annotation(NamedTuple):
    """By accession. The methods take the name of a row, and give "" for what is unknown."""

    genes: dict[str, str]
    descriptions: dict[str, str]

    def gene(self, name: str) -> str:
        named = {gene for each in name.split(";") for gene in self.genes.get(each, "").split(";")}
        return ";".join(sorted(named - {""}))

    def description(self, name: str) -> str:
        return "; ".join(dict.fromkeys(filter(None, map(self.descriptions.get, name.split(";")))))

    def columns(self, names: Sequence[str]) -> list[tuple[str, list[str]]]:
        """A table's `gene` and `description`."""
        known = {name: (self.gene(name), self.description(name)) for name in set(names)}
        return [
            ("gene", [known[name][0] for name in names]),
            ("description", [known[name][1] for name in names]),
        ]


def annotate(study: Study, graph: ProteinGraph | None = None) -> Annotation:
    """A table may give a protein that is not needed the gene of one that is.

    So an unneeded protein of `graph` gets none, unless the FASTA file has it.
    """
    unneeded = (
        [name for name, needed in zip(graph.proteins, needed_proteins(graph), strict=True) if not needed]
        if graph
        else []
    )
    doubtful = {each for name in unneeded for each in name.split(";")} - study.observable.keys()
    return Annotation(
        *(
            {name: text for name, text in (known or {}).items() if name not in doubtful}
            for known in (study.genes, study.descriptions)
        )
    )
