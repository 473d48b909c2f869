"""One pass over a long table, which keeps each distinct text once and some 20 bytes of each row."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import Shelf
from ionweave.data.arrays import Floats
from ionweave.data.limits import IONS, ROWS, RUNS
from ionweave.readers.layout import Format, RunColumns, locate_all
from ionweave.readers.rows.cuts import Cuts
from ionweave.readers.rows.intensities import to_log2
from ionweave.readers.rows.labels import label_columns, read_labels
from ionweave.readers.rows.long_runs import describe_runs, run_columns
from ionweave.readers.rows.wide_rows import (
    Rows,
    as_annotation,
    channel_columns,
    labelled_rows,
    measure_columns,
    no_rows,
    refuse_channels,
)
from ionweave.readers.text.distinct import Codes, Distinct, grown
from ionweave.readers.text.source import Batch, Source, ahead, gathered
from ionweave.readers.text.table import TextTable

FAILED = -np.inf  # in place of the intensity of a row above the q-value cut
STEPS = 1e6  # per unit. Sums of whole steps are exact, so the order of the rows leaves no trace in a mean.


class Chunk(NamedTuple):
    """One entry per row of the file."""

    entry: Codes  # its text, as an index into the Rows
    run: NDArray[np.uint16]
    intensity: Floats  # log2, NaN or FAILED
    addend: Codes | None  # which fragment or isotope


@dataclass
class Tally:
    """An annotation of each entry, over the rows that passed and have a value."""

    best: Floats = field(default_factory=lambda: np.empty(0))
    steps: Floats = field(default_factory=lambda: np.empty(0))
    count: Floats = field(default_factory=lambda: np.empty(0))

    def add_best(self, entry: Codes, values: Floats, size: int) -> None:
        self.best = grown(self.best, size, -np.inf)
        np.maximum.at(self.best, entry, values)

    def add_steps(self, entry: Codes, values: Floats, size: int) -> None:
        self.steps = grown(self.steps, size, 0) + np.bincount(entry, np.rint(values * STEPS), size)
        self.count = grown(self.count, size, 0) + np.bincount(entry, minlength=size)


class LongRows(NamedTuple):
    rows: Rows
    runs: RunColumns
    chunks: Shelf[Chunk]
    means: dict[str, Tally]  # m/z and retention time
    rows_read: int
    layout: Format


def read_long(source: Source, layout: Format, options: Mapping[str, Any]) -> LongRows:
    head = source.head
    (keys, carried), of_runs = label_columns(head, layout), list(run_columns(head, layout).values())
    addend_columns, cuts = locate_all(head, layout.addends), Cuts(head, layout, options)
    measures, channels = measure_columns(head, layout), channel_columns(head, layout)
    logs = _Logs(head, _intensity_column(head, layout), options["scale"])
    text = list(dict.fromkeys([*of_runs, *keys, *carried, *addend_columns]))
    needed = [logs.column, *cuts.columns]
    spare = [column for column in (*measures.values(), *channels) if column not in needed]

    entries, runs, addends = Distinct(keys, carried), Distinct(of_runs), Distinct(addend_columns)
    chunks, tallies, count = Shelf[Chunk](), dict[str, Tally](), 0
    batches = gathered(source.batches(text, list(dict.fromkeys(needed + spare)), options["decimal"], spare))
    for batch, entry, size in ahead((batch, entries.number(batch), entries.count) for batch in batches):
        run, intensity = runs.number(batch), logs.read(batch)
        ROWS.check(count := count + len(entry), head.path)
        IONS.check(size, head.path)
        RUNS.check(runs.count, head.path)
        refuse_channels(head, {column: batch.numbers[column] for column in channels})
        for column, name in cuts.columns.items():
            intensity[cuts.fails(name, batch.numbers[column])] = FAILED
        counts = np.isfinite(intensity)
        for name, column in measures.items():
            annotation, values = as_annotation(
                replace(head, lines=batch.lines), name, column, batch.numbers[column]
            )
            tally, given = tallies.setdefault(annotation, Tally()), counts & np.isfinite(values)
            add = tally.add_best if annotation == "score" else tally.add_steps
            add(entry[given], values[given], size)
        addend = addends.number(batch) if addend_columns else None
        chunks.append(Chunk(entry, run.astype(np.uint16), intensity, addend))
    if not chunks:
        raise no_rows(head.path)
    logs.check_scale()

    available, run_of = describe_runs(runs.table(head), layout)
    if (run_of != np.arange(runs.count)).any():
        chunks = Shelf(chunk._replace(run=run_of[chunk.run].astype(np.uint16)) for chunk in chunks)
    table, known = entries.table(head), {}
    if score := tallies.pop("score", None):
        known["score"] = np.where(np.isfinite(score.best), score.best, np.nan)
    rows = labelled_rows(
        table, read_labels(table, layout, options), np.empty((entries.count, 0)), known, cuts
    )
    return LongRows(rows, available, chunks, tallies, count, layout)


def read_long_runs(source: Source, layout: Format, options: Mapping[str, Any]) -> RunColumns:
    """The runs alone. The intensities are parsed too, as they are what shows a row to be a second header."""
    head = source.head
    runs = Distinct(columns := list(dict.fromkeys(run_columns(head, layout).values())))
    for batch in source.batches(columns, [_intensity_column(head, layout)], options["decimal"]):
        runs.number(batch)
        RUNS.check(runs.count, head.path)
    if not runs.count:
        raise no_rows(head.path)
    return describe_runs(runs.table(head), layout)[0]


def _intensity_column(head: TextTable, layout: Format) -> int:
    column = layout.find(head, "intensity")
    assert column is not None, "every long format requires it"
    return column


class _Logs:
    """Intensities as log2. Whether they were logs already is judged by the largest in all batches."""

    def __init__(self, head: TextTable, column: int, scale: str) -> None:
        self.column, self._head, self._scale = column, head, scale
        self._largest, self._place = 0.0, ""

    def read(self, batch: Batch) -> Floats:
        values, table = batch.numbers[self.column].copy(), replace(self._head, lines=batch.lines)
        if (largest := np.fmax.reduce(values)) > self._largest:
            self._largest, self._place = largest, table.place(int((values == largest).argmax()), self.column)
        # Negative values are refused either way, and the likelier cause is that they are logs.
        scale = "linear" if self._scale == "auto" and not np.fmin.reduce(values) < 0 else self._scale
        to_log2(values[:, None], scale, lambda row, _: table.place(row, self.column))
        return values

    def check_scale(self) -> None:
        to_log2(np.array([[self._largest]]), self._scale, lambda *_: self._place)
