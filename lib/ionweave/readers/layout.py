"""What a format has to say about a table with one row per ion and one column per run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ionweave.readers.text import TextTable


@dataclass(frozen=True)
class RunColumns:
    """Where the intensities are."""

    names: list[str]
    columns: list[int]
    warnings: list[str]


@dataclass(frozen=True)
class Format:
    """A format, as data.

    `columns` maps a field to the names that its column may have, best first. The fields are ion, peptide,
    proteins, score, mz, rt and charge, and the flags decoy and contaminant.
    """

    name: str
    columns: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]  # fields
    runs_wanted: str  # names the intensity columns in a message
    find_runs: Callable[[TextTable], RunColumns]

    def find(self, table: TextTable, field: str) -> int | None:
        return table.find(*self.columns.get(field, ()))
