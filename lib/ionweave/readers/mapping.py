"""The setting input.columns: a format for any other table, or a change to a known one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import listing, suggestion
from ionweave.readers.layout import NAMING, Format, Head, RunColumns, holds, locate, matching, other_columns
from ionweave.readers.rows.descriptions import in_step_or_shared
from ionweave.readers.rows.long_runs import DESIGN_FIELDS

NAME = "table described by input.columns"
OF_LONG_TABLES = ("run", "intensity", *DESIGN_FIELDS)
FIELDS = (
    "ion", "sequence", "modifications", "charge", "peptide", "proteins", "genes", "description", "decoy",
    "contaminant", "q_value", "score", "mz", "rt", "rt_minutes", "runs", *OF_LONG_TABLES,
)  # fmt: skip
LISTS = ("ion", "q_value", "runs")  # the fields that may name several columns
RIVALS = {"sequence": "ion", "score": "error_probability", "rt_minutes": "rt"}  # which would be read first

Mapped = dict[str, tuple[str, ...]]


def read_mapping(setting: Mapping[str, Any] | None) -> Mapped:
    mapped = {}
    for field, value in (setting or {}).items():
        if field not in FIELDS:
            raise InputError(
                f'input.columns: there is no field "{field}".{suggestion(str(field), FIELDS)} Write FIELD: '
                f"COLUMN, with a field from: {', '.join(FIELDS)}."
            )
        names = value if isinstance(value, list) else [] if value is None else [value]
        if not all(isinstance(name, str | int) and str(name).strip() for name in names) or (
            len(names) > 1 and field not in LISTS
        ):
            raise InputError(f"input.columns.{field}: it must be the name of a column, in quotes if need be.")
        mapped[field] = tuple(str(name).strip() for name in names)
    return mapped


def check_mapping(mapped: Mapped, table: Head) -> None:
    for field, names in mapped.items():
        for name in names:
            if not (
                matching(table, _pattern(name)) if field == "runs" and "*" in name else holds(table, name)
            ):
                raise InputError(
                    f'{table.path}, line {table.header_line}: there is no column "{name}", which '
                    f"input.columns.{field} names.{suggestion(name, table.header)} Its columns are: "
                    f"{listing(filter(None, table.header), 20)}."
                )


def names_ions(mapped: Mapped) -> bool:
    return any(mapped.get(field) for field in (*NAMING, "peptide"))


def own_format(mapped: Mapped) -> Format:
    """A table that has only the columns that the setting names."""
    if not any(mapped.get(field) for field in NAMING):
        mapped = mapped | {"sequence": mapped["peptide"], "peptide": ()}
    if not any(mapped.get(field) for field in OF_LONG_TABLES):
        described = [name for names in mapped.values() for name in names]
        runs = partial(other_columns, known=described)
        return _changed(Format(NAME, {}, ("ion",), "a column for each run", runs, by_hand=True), mapped)
    if not mapped.get("run") or not mapped.get("intensity"):
        raise InputError(
            "input.columns: a long table needs both run and intensity. For a table with a column per run, "
            f"leave out {listing(field for field in OF_LONG_TABLES if mapped.get(field))}, and name those "
            "columns in runs."
        )
    return changed_formats([Format(NAME, {}, ("ion", "run", "intensity"), by_hand=True)], mapped)[0]


def changed_formats(formats: list[Format], mapped: Mapped) -> list[Format]:
    """Those that can take the setting's fields, each with its columns."""
    long, wide = any(map(mapped.get, OF_LONG_TABLES)), mapped.get("runs")
    if not (able := [each for each in formats if not (long if each.find_runs else wide)]):
        raise InputError(
            "input.columns: runs is for a table with a column per run; run, intensity and the design are "
            "for one with a row per run. Remove the fields that do not suit this table."
        )
    return [_changed(each, mapped) for each in able]


def _changed(layout: Format, mapped: Mapped) -> Format:
    """A field that is set to null is not read."""
    columns = {**layout.columns, **{RIVALS[field]: () for field in RIVALS if mapped.get(field)}}
    columns |= {field: names[:1] for field, names in mapped.items() if field not in ("q_value", "runs")}
    # A run that is named anew, such as an experiment of several files, need not have one of each of these.
    if "run" in mapped:
        columns |= {field: () for field in ("alias", "replicate_of", "fraction") if field not in mapped}
    if mapped.get("description"):
        columns.pop("described", None)
        layout = replace(layout, describe=in_step_or_shared)
    return replace(
        layout,
        columns=columns,
        ion_parts=mapped.get("ion", ())[1:],
        q_values=mapped.get("q_value", layout.q_values),
        find_runs=partial(_named_runs, mapped["runs"]) if mapped.get("runs") else layout.find_runs,
    )


def _pattern(name: str) -> str:
    before, _, after = name.partition("*")
    return f"{re.escape(before)}(.+){re.escape(after)}"


def _named_runs(names: tuple[str, ...], table: Head) -> RunColumns:
    """A star stands for the run's name."""
    runs: dict[int, str] = {}
    for name in names:
        if "*" in name:
            runs |= matching(table, _pattern(name))
        elif (column := locate(table, name)) is not None:
            runs[column] = table.header[column]
    return RunColumns(list(runs.values()), list(runs), [], [[table.header[column] for column in runs]])
