"""Ionweave's own tables: `ion` or `protein`, annotations, then a column or a row of intensity per run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ionweave.readers.layout import Format, RunColumns, holds, locate, other_columns
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.text.numbers import NUMBER, is_text
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "ion": ("ion",),
    "peptide": ("peptide",),
    "proteins": ("proteins", "protein"),
    "genes": ("genes", "gene"),
    "description": ("description",),
    "score": ("score",),
    "mz": ("mz", "m/z"),
    "rt": ("rt",),
    "charge": ("charge",),
    "site": ("sites",),
    "localisation": ("localisation", "localization"),
    "purity": ("purity",),
    "signal_to_noise": ("signal_to_noise",),
}
Q_VALUES = ("q_value",)
OF_FRAGMENTS = ("precursor", "fragment")
BESIDE_THE_RUNS = (*Q_VALUES, *OF_FRAGMENTS, *(name for names in COLUMNS.values() for name in names))


def find_runs(table: TextTable) -> RunColumns:
    return other_columns(table, BESIDE_THE_RUNS)


def for_sheet(layout: Format, runs: Sequence[str]) -> Format:
    """The column "description" is a run if the sample sheet has a run of that name."""
    if layout.find_runs is not find_runs or all(stem(run).casefold() != "description" for run in runs):
        return layout
    known = [name for name in BESIDE_THE_RUNS if name != "description"]
    return replace(
        layout, columns={**layout.columns, "description": ()}, find_runs=partial(other_columns, known=known)
    )


def numbers_as_descriptions(table: TextTable) -> list[str]:
    """A warning, if the column "description" looks like a run."""
    column = locate(table, *COLUMNS["description"])
    cells = [] if column is None else list(filter(None, table.optional_text(column)))
    if not cells or not all(re.match("|".join(NUMBER.values()), cell) for cell in cells):
        return []
    return [
        f'{table.path.name}: the column "description" holds numbers, but was read as descriptions. To read '
        "it as a run, name it in a sample sheet."
    ]


def without_notes(table: TextTable, runs: RunColumns) -> RunColumns:
    """Doubt the columns of text, such as notes. Where ions repeat, one may name a long table's runs."""
    named = locate(table, *COLUMNS["ion"])
    ions = [] if named is None else table.text(named)
    notes = {run for run, column in enumerate(runs.columns) if is_text(table, column)} | set(runs.doubtful)
    if len(set(ions)) < len(ions) or len(notes) == len(runs.columns):
        return runs
    return replace(runs, doubtful=sorted(notes))


def _by_precursor(layout: Format, table: TextTable) -> Format:
    """Where the rows are fragments, their precursor is the ion."""
    if not holds(table, "precursor") or layout.level != "ion":
        return layout
    return replace(layout, columns={**layout.columns, "ion": ("precursor",)}, addends=("ion",))


FORMAT = Format(
    "plain ion table",
    COLUMNS,
    ("ion",),
    "a column of intensities for each run",
    find_runs,
    adapt=_by_precursor,
    key="plain",
    q_values=Q_VALUES,
    by_hand=True,
)
LONG = Format(
    "plain long table",
    COLUMNS | {"run": ("run", "sample"), "intensity": ("intensity", "abundance", "area", "quantity")},
    ("ion", "run", "intensity"),
    adapt=_by_precursor,
    key="plain",
    q_values=Q_VALUES,
    by_hand=True,
)
PROTEINS = replace(FORMAT, name="plain protein table", required=("proteins",), level="protein")
LONG_PROTEINS = replace(
    LONG, name="plain long protein table", required=("proteins", "run", "intensity"), level="protein"
)
