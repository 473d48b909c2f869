"""The tables that Ionweave writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.data.ion_table import IonTable
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.samples import SampleSheet
from ionweave.report.tables.tsv import Column, write_tsv

DECIMALS = 4
ION_DECIMALS = 6


def write_ions(path: str | Path, table: IonTable) -> None:
    known: list[tuple[str, Column]] = [("ion", table.ions), ("peptide", table.peptides)]
    known += [("proteins", table.proteins), ("mz", table.mz), ("rt", table.rt)]
    write_tsv(path, [*known, *zip(table.runs, table.intensity.round(ION_DECIMALS).T, strict=True)])


def write_plain_table(path: str | Path, table: IonTable) -> None:
    """The input format, with linear intensities."""
    runs = zip(table.runs, np.exp2(table.intensity).round(2).T, strict=True)
    write_tsv(path, [("ion", table.ions), ("proteins", table.proteins), *runs])


def write_sheet(path: str | Path, sheet: SampleSheet) -> None:
    write_tsv(path, [("sample", sheet.runs), ("role", sheet.role), *sheet.columns.items()])


def write_matrix(path: str | Path, proteins: list[str], columns: list[str], matrix: np.ndarray) -> None:
    write_tsv(path, [("protein", proteins), *zip(columns, matrix.round(DECIMALS).T, strict=True)])


def write_proteins_long(
    path: str | Path, abundances: Abundances, sheet: SampleSheet, annotation: Annotation
) -> None:
    def cells(name: str) -> tuple[str, Column]:
        return name, np.where(sheet.blanks(), np.nan, getattr(abundances, name)).round(DECIMALS).ravel()

    write_tsv(
        path,
        [
            ("protein", each_repeated(abundances.proteins, len(sheet.runs))),
            ("sample", sheet.runs * len(abundances.proteins)),
            *map(cells, ("mean", "sd", "lower", "upper")),
            ("ions_observed", abundances.ions_observed.ravel()),
            ("ions_used", abundances.ions_used.round(2).ravel()),
            ("gene", each_repeated(list(map(annotation.gene, abundances.proteins)), len(sheet.runs))),
        ],
    )


def write_diagnostics(path: str | Path, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    text = ("stage", "parameter")
    write_tsv(
        path,
        [(name, cells if name in text else np.round(cells, DECIMALS)) for name, cells in columns.items()],
    )


def each_repeated(names: Sequence[str], times: int) -> list[str]:
    return [name for name in names for _ in range(times)]
