"""The sample sheet: what is known about each run, in an order that does not depend on the file's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.data.names import listing, natural_key

KNOWN_COLUMNS = (
    "sample",
    "condition",
    "batch",
    "order",
    "role",
    "subject",
    "time",
    "replicate_of",
    "fraction",
    "plex",
    "channel",
    "file",
    "identifications",
)
REFERENCE_NAMES = frozenset(
    ["control", "ctrl", "wt", "wildtype", "untreated", "vehicle", "mock", "baseline", "healthy"]
)


@dataclass(frozen=True)
class SampleSheet:
    """One entry per run in every list but `condition_order`. "" is missing."""

    runs: list[str]
    columns: dict[str, list[str]]  # every column but sample and role
    role: list[str]
    condition_order: list[str]  # the conditions of the study runs; the first is the reference

    def column(self, name: str) -> list[str]:
        """A column's cells, all empty if the sheet lacks it."""
        return self.columns.get(name, [""] * len(self.runs))

    def only(self, names: Sequence[str], of_qcs: Sequence[str] = ()) -> "SampleSheet":
        """The sheet with these columns, and with those of `of_qcs` emptied but for the QCs."""
        columns = {name: cells for name, cells in self.columns.items() if name in names}
        for name in of_qcs:
            if any(
                cells := [
                    cell * (role == "qc") for cell, role in zip(self.column(name), self.role, strict=True)
                ]
            ):
                columns[name] = cells
        return SampleSheet(self.runs, columns, self.role, self.condition_order * ("condition" in names))

    def batches(self) -> NDArray[np.int64]:
        """A code per run for its batch × fraction."""
        return codes(list(zip(self.column("batch"), self.column("fraction"), strict=True)))

    def is_bridged(self) -> bool:
        """Whether there are several batches, and each holds a reference."""
        batch, reference = self.batches(), np.array(self.role) == "reference"
        return bool(batch.max() and np.isin(batch, batch[reference]).all())

    def blanks(self) -> NDArray[np.bool_]:
        return np.array(self.role) == "blank"

    def units(self) -> list[str]:
        """The biological sample of each run: its `replicate_of`, or else its own name."""
        return [value or run for run, value in zip(self.runs, self.column("replicate_of"), strict=True)]


def codes(labels: Sequence[tuple[str, ...]]) -> NDArray[np.int64]:
    """Number the distinct labels from 0, in natural order."""
    distinct = sorted(set(labels), key=lambda label: [natural_key(part) for part in label])
    code = {label: number for number, label in enumerate(distinct)}
    return np.array([code[label] for label in labels], dtype=np.int64)


def indicators(code: NDArray[np.int64]) -> NDArray[np.float64]:
    """A 0/1 column per code."""
    return np.eye(code.max() + 1)[code]


def make_sheet(columns: Mapping[str, Sequence[str]]) -> SampleSheet:
    """Put a sheet's columns, `sample` among them, into their standard order."""
    names = columns["sample"]
    order = sorted(range(len(names)), key=lambda row: natural_key(names[row]))
    cells = {name: [columns[name][row] for row in order] for name in sorted(columns, key=natural_key)}
    runs = cells.pop("sample")
    cells = {name: column for name, column in cells.items() if any(column) or name not in KNOWN_COLUMNS}
    role = [value or "study" for value in cells.pop("role", [""] * len(runs))]
    conditions = {name for row, name in enumerate(cells.get("condition", [])) if role[row] == "study"} - {""}
    return SampleSheet(runs, cells, role, reference_first(conditions))


def reference_first(levels: Iterable[str]) -> list[str]:
    """The distinct levels in natural order, after any that is named like a control."""
    return sorted(set(levels), key=lambda name: (name.casefold() not in REFERENCE_NAMES, natural_key(name)))


def check_replicates(sheet: SampleSheet, source: str) -> None:
    """Refuse a sheet that leaves it unclear which study runs are one biological sample."""
    study = [run for run, role in enumerate(sheet.role) if role == "study"]
    fractions = sorted(set(sheet.column("fraction")) - {""}, key=natural_key)
    if len(fractions) > 1 and not any(sheet.column("replicate_of")):
        raise InputError(
            f'{source}, column "fraction": there are several fractions ({listing(fractions)}), but nothing '
            'says which runs are one sample. Add a "replicate_of" column that has the same value for all '
            "fractions of a sample."
        )
    units = sheet.units()
    for name in ("condition", "subject"):
        values = sheet.column(name)
        first: dict[str, int] = {}
        for run in study:
            if values[run] and values[other := first.setdefault(units[run], run)] != values[run]:
                raise InputError(
                    f'{source}, column "replicate_of": runs "{sheet.runs[other]}" and "{sheet.runs[run]}" '
                    f'are technical replicates of "{units[run]}", but differ in {name} ("{values[other]}" '
                    f'and "{values[run]}"). Give each biological sample a replicate_of value of its own, '
                    f"or correct the {name}."
                )
