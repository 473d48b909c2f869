"""The tables that Ionweave writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.ion_table import IonTable
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.samples import SampleSheet
from ionweave.report.tables.tsv import Column, Columns, picked, write_tsv, write_tsv_parts, write_wide

DECIMALS = 4
ION_DECIMALS = 6


def write_ions(path: str | Path, table: IonTable) -> None:
    known: list[tuple[str, Column]] = [("ion", table.ions), ("peptide", table.peptides)]
    known += [("proteins", table.proteins), ("mz", table.mz), ("rt", table.rt)]
    write_wide(path, known, table.runs, table.intensity, ION_DECIMALS)


def write_plain_table(path: str | Path, table: IonTable) -> None:
    """The input format, with linear intensities."""
    labels: Columns = [("ion", table.ions), ("proteins", table.proteins)]
    write_wide(path, labels, table.runs, by_rows(np.exp2, table.intensity), 2)


def write_sheet(path: str | Path, sheet: SampleSheet) -> None:
    write_tsv(path, [("sample", sheet.runs), ("role", sheet.role), *sheet.columns.items()])


def write_matrix(path: str | Path, proteins: list[str], columns: list[str], matrix: np.ndarray) -> None:
    write_wide(path, [("protein", proteins)], columns, matrix, DECIMALS)


def write_proteins_long(
    path: str | Path, abundances: Abundances, sheet: SampleSheet, annotation: Annotation
) -> None:
    def columns(part: Abundances) -> Columns:
        protein, run = np.indices(part.mean.shape).reshape(2, -1)
        return [
            ("protein", picked(part.proteins, protein)),
            ("sample", picked(sheet.runs, run)),
            *(
                (name, np.where(sheet.blanks(), np.nan, getattr(part, name)).round(DECIMALS).ravel())
                for name in ("mean", "sd", "lower", "upper")
            ),
            ("ions_observed", part.ions_observed.ravel()),
            ("ions_used", part.ions_used.round(2).ravel()),
            ("gene", picked(list(map(annotation.gene, part.proteins)), protein)),
        ]

    write_tsv_parts(path, map(columns, abundances.parts()))


def write_diagnostics(path: str | Path, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    text = ("stage", "parameter")
    write_tsv(
        path,
        [(name, cells if name in text else np.round(cells, DECIMALS)) for name, cells in columns.items()],
    )


def each_repeated(names: Sequence[str], times: int) -> list[str]:
    return [name for name in names for _ in range(times)]
