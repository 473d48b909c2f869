"""A file's rows in the terms of the ion table, before any is dropped or merged."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import by_rows, in_chunks, take
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.errors import InputError
from ionweave.data.ion_table import row_means
from ionweave.data.names import counted
from ionweave.data.sites import Sites
from ionweave.readers.checks.channels import LABELLED_SHARE
from ionweave.readers.layout import Format, RunColumns, labelled, matching
from ionweave.readers.rows.cuts import Cuts
from ionweave.readers.rows.intensities import to_log2
from ionweave.readers.rows.labels import Labels, flags, label_columns, read_labels
from ionweave.readers.rows.reasons import FAINT, IMPURE, IMPUTED, Q_VALUE
from ionweave.readers.text.numbers import ignore_cells
from ionweave.readers.text.parts import read_parts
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
SPECTRUM_CUTS = {
    "purity": (IMPURE, "min_purity"),
    "interference": (IMPURE, "min_purity"),
    "signal_to_noise": (FAINT, "min_signal_to_noise"),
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
    causes: Mapping[str, str] = field(default_factory=dict)  # by reason: the columns that decided
    sites: Mapping[str, Sites] | None = None  # by ion, if the features are sites
    fragments: bool = False  # the rows of an ion are its fragments


def read_rows(
    parts: Iterator[TextTable],
    layout: Format,
    runs: Sequence[int],
    options: Mapping[str, Any],
    available: RunColumns,
) -> tuple[Rows, TextTable]:
    """Read a wide table's columns, and the intensities in the columns `runs`. Also returns its other text."""
    if not len((table := next(parts)).lines):
        raise no_rows(table.path)
    measures, cuts = measure_columns(table, layout), Cuts(table, layout, options)
    times, cell_tests, channels = available.times, available.q_values, channel_columns(table, layout)
    quality = {name: at for name in SPECTRUM_CUTS if (at := layout.find(table, name)) is not None}
    spare = [*measures.values(), *times, *channels, *quality.values()]
    columns = [*runs, *spare, *cuts.columns, *(cell_tests[run] for run in runs if run in cell_tests)]
    unwanted = {*available.columns, *times, *cell_tests.values()}.difference(*label_columns(table, layout))
    table, numbers = read_parts(chain([table], parts), columns, spare, unwanted, options["decimal"])
    place = {column: at for at, column in enumerate(columns)}

    def values(column: int) -> Floats:
        return take(numbers, columns=np.array([place[column]]))[:, 0]

    labels = read_labels(table, layout, options)
    bare = layout.level == "protein" or not labels.proteins[-1].strip(";")
    if labels.ions[-1].lower().rstrip(":") in SUMMARY_ROWS and bare:
        raise InputError(
            f'{table.path}, line {table.lines[-1]}: "{labels.ions[-1]}" looks like a summary of the rows '
            "above it. Remove the row, or rename it if it is none."
        )
    intensity = numbers[:, : len(runs)]
    refuse_channels(table, {column: values(column) for column in channels})
    to_log2(intensity, options["scale"], lambda row, run: table.place(row, runs[run]))

    annotations = dict(as_annotation(table, name, at, values(at)) for name, at in measures.items())
    if times:
        annotations["rt"] = by_rows(_mean_time, take(numbers, columns=np.array([place[at] for at in times])))
    failed = np.zeros(len(table.lines), bool)
    for column, name in cuts.columns.items():
        failed |= cuts.fails(name, values(column))
    if cell_tests:
        tested = np.array([run in cell_tests for run in runs])
        of_runs = [place[cell_tests.get(run, run)] for run in runs]

        def above(rows: slice) -> Booleans:
            judged = tested & np.isfinite(intensity[rows])
            return cuts.fails(available.q_name, np.where(judged, numbers[rows, of_runs], 0))

        failed |= _blank_cells(table, intensity, above, f'above input.q_value in "{available.q_name}"')
    if cuts.columns or cell_tests:
        labels.excluded[Q_VALUE] = labels.excluded.get(Q_VALUE, False) | failed
    for name, column in quality.items():
        reason, setting = SPECTRUM_CUTS[name]
        given = values(column)
        measure = 1 - given / 100 if name == "interference" else given
        if (poor := (measure < options[setting]) & (given > 0)).any():  # 0 stands for unknown
            labels.excluded[reason] = poor
            labels.causes[reason] = f'under input.{setting}={options[setting]:g} by "{table.header[column]}"'
    if available.imputed:
        marked = np.column_stack([flags(table, available.imputed.get(run)) for run in runs])
        labels.excluded[IMPUTED] = _blank_cells(table, intensity, marked.__getitem__, "marked as imputed")
    rows = labelled_rows(table, labels, intensity, annotations, cuts)
    return replace(rows, fragments=bool(layout.addends)), table


def _mean_time(times: Floats) -> Floats:
    each = np.sort(times)  # so that the order of the columns leaves no trace in the sum
    return row_means(np.where((each > 0) & (each < LARGEST_PLACE), each, np.nan))


def labelled_rows(
    table: TextTable,
    labels: Labels,
    intensity: NDArray[np.float64],
    known: Mapping[str, NDArray[np.float64]],
    cuts: Cuts,
) -> Rows:
    annotations = {name: known.get(name, np.full(len(table.lines), np.nan)) for name in ANNOTATIONS}
    annotations["charge"] = labels.charge
    names, marks = (labels.ions, labels.peptides, labels.proteins), (labels.decoy, labels.contaminant)
    return Rows(
        table.path,
        table.lines,
        *names,
        intensity,
        annotations,
        *marks,
        excluded=labels.excluded,
        genes=labels.genes,
        descriptions=labels.descriptions,
        level=labels.level,
        sites=labels.sites,
        causes=labels.causes | ({Q_VALUE: words} if (words := cuts.in_words()) else {}),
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


def as_annotation(table: TextTable, name: str, column: int, values: Floats) -> tuple[str, Floats]:
    annotation, offset, factor = MEASURES[name]
    if (beyond := np.abs(values) > (np.finfo(float).max if annotation == "score" else LARGEST_PLACE)).any():
        ignore_cells(table, column, row := int(beyond.argmax()), f"{values[row]:g} is too large")
        values = np.where(beyond, np.nan, values)
    return annotation, values if factor == 1 else offset + factor * values


def channel_columns(table: TextTable, layout: Format) -> list[int]:
    return list(matching(table, f"({layout.channels})")) if layout.channels else []


def refuse_channels(table: TextTable, values: Mapping[int, Floats]) -> None:
    """Without labels, such a column is empty or holds 1."""
    for column, intensities in values.items():
        if np.mean(intensities > 1) > LABELLED_SHARE:
            raise labelled(table, table.header[column], "SILAC or multiplexed")


def _blank_cells(
    table: TextTable, intensity: Floats, fails: Callable[[slice], Booleans], reason: str
) -> NDArray[np.bool_]:
    """Empty the cells that fail, and say which rows that leaves with nothing."""
    count, emptied = 0, np.zeros(len(intensity), bool)
    for rows in in_chunks(intensity):
        failed = fails(rows) & np.isfinite(intensity[rows])
        intensity[rows][failed] = np.nan
        count, emptied[rows] = (
            count + failed.sum(),
            failed.any(axis=1) & np.isnan(intensity[rows]).all(axis=1),
        )
    if count:
        table.warnings.append(f"{table.path.name}: {counted(count, 'value')} {reason}, and read as missing.")
    return emptied
