"""Progenesis QI's exports, in which a row above the header names blocks of columns with the same runs."""

import csv
import re
from collections.abc import Mapping
from typing import Any

from ionweave.data.errors import InputError
from ionweave.readers.layout import Exclusion, Format, Head, RunColumns
from ionweave.readers.rows.descriptions import of_first
from ionweave.readers.text.source import rewritten
from ionweave.readers.text.table import TextTable, header_key

COLUMNS = {
    "ion": ("Compound",),
    "sequence": ("Sequence",),
    "feature": ("#",),
    "modifications": ("Modifications", "Variable modifications ([position] description)"),
    "charge": ("Charge",),
    "proteins": ("All accessions (for this sequence)", "Accession", "Protein"),
    "description": ("Description",),
    "described": ("Accession", "Protein"),
    "score": ("Score",),
    "mz": ("m/z",),
    "rt_minutes": ("Retention time (min)",),
}
UNUSED = Exclusion(("Use in quantitation",), False, "not used in quantitation")
RAW, NORMALISED = "raw abundance", ("normalized abundance", "normalised abundance")
AFTER_THE_RUNS = ("Notes", "Mass", "Included", *UNUSED.names)
UNNAMED = re.compile(r"(X(\.\d+)?|Unnamed: \d+|\.\.\.\d+|NA)?", re.IGNORECASE)  # as R or pandas fill a blank


def find_runs(table: Head) -> RunColumns:
    blocks = _blocks(table)
    normalised = next((blocks[name] for name in NORMALISED if name in blocks), [])
    columns, warnings = blocks.get(RAW, []), []
    if not columns:
        columns = normalised
        warnings.append(f'{table.path.name} has no "Raw abundance" block, so its normalised one was read.')
    elif normalised:
        # Only the block that comes first is sure to end where the runs do.
        columns = columns[: len(normalised)]
    names = [table.header[column] for column in columns]
    if columns and not set(names).isdisjoint(table.header[: min(min(block) for block in blocks.values())]):
        raise InputError(
            f"{table.path}, line {table.header_line}: runs stand to the left of the first block's title, so "
            "the raw abundances cannot be told from the rest. Export the file again, and move no column."
        )
    return RunColumns(names, columns, warnings)


def _blocks(table: Head) -> dict[str, list[int]]:
    """By its title, the columns of each block."""
    others = {header_key(name) for names in (*COLUMNS.values(), AFTER_THE_RUNS) for name in names} | {""}
    for row in csv.reader(table.above, delimiter=table.separator, skipinitialspace=True):
        titles = {at: header_key(cell) for at, cell in enumerate(row) if not UNNAMED.fullmatch(cell.strip())}
        if {RAW, *NORMALISED}.isdisjoint(titles.values()):
            continue
        ends = [at for at, name in enumerate(table.header) if at in titles or header_key(name) in others]
        return {
            title: list(range(start, next((at for at in ends if at > start), len(table.header))))
            for start, title in titles.items()
        }
    return {}


def _without_dashes(layout: Format, table: TextTable, options: Mapping[str, Any]) -> TextTable:
    """Three dashes stand for no value."""
    for field in COLUMNS:
        table = rewritten(table, layout.find(table, field), "^ *--- *$")
    return table


FORMAT = Format(
    "Progenesis export",
    COLUMNS,
    ("ion",),
    'a block titled "Raw abundance" above the header',
    find_runs,
    key="progenesis",
    exclusions=(UNUSED,),
    titled=True,
    describe=of_first,
    rewrite=_without_dashes,
)
