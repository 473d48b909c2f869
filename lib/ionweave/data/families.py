"""A table's proteins as the results name them, once isoforms and fragments are grouped."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable


@dataclass(frozen=True)
class Families:
    """`rows` and `entries` rewrite the cells of `IonTable.proteins`, with canonical accessions first.

    A *minor* entry is an isoform or a fragment that is not needed to explain any peptide. It is in neither.
    """

    rows: dict[str, str] = field(
        default_factory=dict
    )  # all accessions of the rows that the ion counts toward
    entries: dict[str, str] = field(default_factory=dict)  # the ion's own accessions
    leaders: dict[str, str] = field(default_factory=dict)  # by minor accession: the one that leads its row

    def by_row(self, table: IonTable) -> IonTable:
        """The table whose graph has a protein for each row of the results."""
        return _rewritten(table, self.rows)

    def by_entry(self, table: IonTable) -> IonTable:
        return _rewritten(table, self.entries)

    def places(self, graph: ProteinGraph) -> dict[str, int]:
        """By name or accession: the protein of `graph` that names it, or else its leader."""
        named = {each: k for k, name in enumerate(graph.proteins) for each in (name, *name.split(";"))}
        return {minor: named[leader] for minor, leader in self.leaders.items()} | named

    def homes(self, entries: ProteinGraph, rows: ProteinGraph) -> list[int]:
        """Per protein of `entries`: its row."""
        place = self.places(rows)
        return [place[name if name in place else name.partition(";")[0]] for name in entries.proteins]


def _rewritten(table: IonTable, cells: Mapping[str, str]) -> IonTable:
    return replace(table, proteins=[cells.get(cell, cell) for cell in table.proteins])
