"""A file's rows in the terms of the ion table, before any is dropped or merged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.data.ion_table import row_means
from ionweave.data.names import counted
from ionweave.readers.layout import Format, RunColumns, locate_all
from ionweave.readers.rows.intensities import to_log2
from ionweave.readers.rows.labels import Labels, finite_numbers, read_labels
from ionweave.readers.rows.reasons import Q_VALUE
from ionweave.readers.text.table import TextTable

ANNOTATIONS = ("score", "mz", "rt", "charge")
# Field -> the annotation that it gives, as offset + factor × value. The first that a table has is used.
MEASURES = {
    "error_probability": ("score", 1, -1),
    "score": ("score", 0, 1),
    "mz": ("mz", 0, 1),
    "rt": ("rt", 0, 1),
    "rt_minutes": ("rt", 0, 60),
}
LARGEST_PLACE = 1e9  # of an m/z or a retention time, in any unit
SUMMARY_ROWS = frozenset(["total", "totals", "grand total", "sum", "average", "mean", "median"])


@dataclass(frozen=True)
class Rows:
    """One entry per row of a wide table, or per distinct text in a long one."""

    path: Path
    lines: NDArray[np.int64]
    ions: list[str]
    peptides: list[str]
    proteins: list[str]  # as written, joined by ";"
    intensity: NDArray[np.float64]  # rows × runs, log2; no columns for a long table
    annotations: dict[str, NDArray[np.float64]]
    decoy: NDArray[np.bool_]  # flagged by the search engine
    contaminant: NDArray[np.bool_]
    standard_error: NDArray[np.float64] | None = None  # rows × runs; such rows never repeat an ion
    excluded: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)  # by reason
    genes: Mapping[str, str] = field(default_factory=dict)  # by accession
    descriptions: Mapping[str, str] = field(default_factory=dict)  # by accession
    level: str = "ion"


def read_rows(
    table: TextTable,
    layout: Format,
    runs: Sequence[int],
    options: Mapping[str, Any],
    available: RunColumns | None = None,
) -> Rows:
    """Read a wide table's columns, and the intensities in the columns `runs`."""
    if not len(table.lines):
        raise no_rows(table.path)
    labels = read_labels(table, layout, options)
    bare = layout.level == "protein" or not labels.proteins[-1].strip(";")
    if labels.ions[-1].lower().rstrip(":") in SUMMARY_ROWS and bare:
        raise InputError(
            f'{table.path}, line {table.lines[-1]}: "{labels.ions[-1]}" looks like a summary of the rows '
            "above it. Remove the row, or rename it if it is none."
        )
    measures, tests = measure_columns(table, layout), locate_all(table, layout.q_values)
    times, cell_tests = (available.times, available.q_values) if available else ((), {})
    others = [*measures.values(), *tests, *times, *(cell_tests[run] for run in runs if run in cell_tests)]
    numbers = finite_numbers(table, [*runs, *others], options["decimal"], len(runs))
    intensity, values = numbers[:, : len(runs)], dict(zip(others, numbers[:, len(runs) :].T, strict=True))
    to_log2(intensity, options["scale"], lambda row, run: table.place(row, runs[run]))

    for name, column in measures.items():
        check_measure(table, name, column, values[column])
    annotations = dict(as_annotation(name, values[column]) for name, column in measures.items())
    if times:
        # Sorted, so that the order of the columns leaves no trace in the sum.
        each = np.sort(np.column_stack([values[column] for column in times]))
        annotations["rt"] = row_means(np.where(each > 0, each, np.nan))
    failed = np.zeros(len(table.lines), bool)
    for column in tests:
        failed |= fails(values[column], options)
    if cell_tests:
        untested = np.zeros(len(failed))
        q_values = np.column_stack([values.get(cell_tests.get(run, -1), untested) for run in runs])
        failed |= _blank_failures(table, intensity, fails(q_values, options))
    if tests or cell_tests:
        labels.excluded[Q_VALUE] = labels.excluded.get(Q_VALUE, False) | failed
    return labelled_rows(table, labels, intensity, annotations)


def labelled_rows(
    table: TextTable, labels: Labels, intensity: NDArray[np.float64], known: Mapping[str, NDArray[np.float64]]
) -> Rows:
    annotations = {name: known.get(name, np.full(len(table.lines), np.nan)) for name in ANNOTATIONS}
    annotations["charge"] = labels.charge
    names, flags = (labels.ions, labels.peptides, labels.proteins), (labels.decoy, labels.contaminant)
    return Rows(
        table.path,
        table.lines,
        *names,
        intensity,
        annotations,
        *flags,
        excluded=labels.excluded,
        genes=labels.genes,
        descriptions=labels.descriptions,
        level=labels.level,
    )


def no_rows(path: Path) -> InputError:
    return InputError(f"{path}: the table has a header but no rows. Export it again.")


def measure_columns(table: TextTable, layout: Format) -> dict[str, int]:
    """By field, one column for each annotation that the table gives."""
    first: dict[str, tuple[str, int]] = {}
    for name, (annotation, _, _) in MEASURES.items():
        if (column := layout.find(table, name)) is not None:
            first.setdefault(annotation, (name, column))
    return dict(first.values())


def check_measure(table: TextTable, name: str, column: int, values: NDArray[np.float64]) -> None:
    if MEASURES[name][0] != "score" and (beyond := np.abs(values) > LARGEST_PLACE).any():
        row, kind = int(beyond.argmax()), "an m/z" if name == "mz" else "a retention time"
        raise InputError(
            f"{table.place(row, column)}: {values[row]:g} is too large for {kind}. Correct it, or leave the "
            "cell empty."
        )


def as_annotation(name: str, values: NDArray[np.float64]) -> tuple[str, NDArray[np.float64]]:
    annotation, offset, factor = MEASURES[name]
    return annotation, values if factor == 1 else offset + factor * values


def fails(q_values: NDArray[np.float64], options: Mapping[str, Any]) -> NDArray[np.bool_]:
    """A missing q-value passes, as matches between runs have none."""
    return q_values > (options["q_value"] if options["q_value"] < 1 else np.inf)


def _blank_failures(
    table: TextTable, intensity: NDArray[np.float64], failed: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Empty the cells that failed, and say which rows that leaves with nothing."""
    if (failed := failed & np.isfinite(intensity)).any():
        intensity[failed] = np.nan
        table.warnings.append(
            f"{table.path.name}: {counted(failed.sum(), 'value')} above input.q_value, and read as missing."
        )
    return np.asarray(failed.any(axis=1) & np.isnan(intensity).all(axis=1))
