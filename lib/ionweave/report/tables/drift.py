"""normalization.tsv and drift.tsv."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from ionweave.normalize.record import DriftFit, Measure
from ionweave.report.tables.tsv import Column, write_tsv

DECIMALS = 6


def write_measures(path: str | Path, measures: list[Measure]) -> None:
    _write_records(path, Measure, measures)


def write_drift(path: str | Path, fits: list[DriftFit]) -> None:
    _write_records(path, DriftFit, fits)


def _write_records(path: str | Path, kind: type, records: list[Measure] | list[DriftFit]) -> None:
    columns: list[tuple[str, Column]] = []
    for field in fields(kind):
        cells = [getattr(record, field.name) for record in records]
        columns.append((field.name, cells if field.type is str else np.array(cells, float).round(DECIMALS)))
    write_tsv(path, columns)
