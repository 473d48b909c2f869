"""A study as it was read: its ion table, its sample sheet, and an account of every row."""

from dataclasses import dataclass, field, replace

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet


@dataclass(frozen=True)
class Study:
    """The table's runs are the sheet's, in the same order."""

    table: IonTable
    sheet: SampleSheet
    format: str
    rows_read: int
    # Reason -> rows. rows_read less their sum is the number of ions, or for a long table of values.
    dropped: dict[str, int]
    warnings: list[str]
    observable: dict[str, int] = field(default_factory=dict)  # each protein's peptides, from a FASTA file
    genes: dict[str, str] | None = None  # by accession, where known; several are joined by ";"
    descriptions: dict[str, str] | None = None  # by accession, where known
    # "protein" if each of the table's rows is a protein group. Its ion and its proteins are then both the
    # group's name, which no other row has, and it has no peptide.
    level: str = "ion"
    design_columns: list[str] = field(
        default_factory=list
    )  # the sheet's columns that the table gives too, and that vary in it
    reviewed: dict[str, bool] = field(default_factory=dict)  # by accession, where a FASTA header says
    causes: dict[str, str] = field(default_factory=dict)  # by reason for dropping: the columns that decided
    # If the table's proteins are sites: each one's best localisation probability, or NaN.
    localisation: dict[str, float] | None = None

    def without_blanks(self) -> IonTable:
        """The table with its blank runs emptied."""
        if not (blanks := self.sheet.blanks()).any():
            return self.table
        emptied = by_rows(lambda chunk: np.where(blanks, np.nan, chunk), self.table.intensity)
        return replace(self.table, intensity=emptied)
