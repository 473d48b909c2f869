"""AlphaDIA's matrix of precursors, and from version 2 its long table.

The long table of version 1 is not read: its only intensity is that of the protein group.
"""

from dataclasses import replace

from ionweave.data.errors import InputError
from ionweave.readers.layout import Format, Head, RunColumns, holds, other_columns
from ionweave.readers.text.table import TextTable


def _spelt(name: str) -> tuple[str, str]:
    return f"precursor.{name}", name


PRECURSOR = {
    "sequence": _spelt("sequence"),
    "modifications": _spelt("mods"),
    "sites": _spelt("mod_sites"),
    "charge": _spelt("charge"),
    "proteins": ("pg.proteins", "proteins", "pg.name", "pg", "genes"),
    "decoy": _spelt("decoy"),
}
HASH = _spelt("mod_seq_charge_hash")
REPORTED = {
    "run": ("raw.name",),
    "channel": ("precursor.channel",),
    "intensity": ("precursor.intensity",),
    "genes": ("pg.genes",),
    "mz": ("precursor.mz.library",),
    "rt": ("precursor.rt.observed",),
}


def find_runs(table: TextTable) -> RunColumns:
    known = [
        *HASH,
        *_spelt("mod_seq_hash"),
        "pg.genes",
        *(name for each in PRECURSOR.values() for name in each),
    ]
    normalised = f"{table.path.name}: AlphaDIA normalises this matrix by default."
    return replace(other_columns(table, known), warnings=[normalised])


def _refuse_long(layout: Format, table: Head) -> Format:
    if holds(table, "run"):
        raise InputError(
            f"{table.path}: this is AlphaDIA's table of precursors from before version 2, whose intensities "
            "are those of the proteins. Give its matrix of precursors, with their sequences and proteins."
        )
    return layout


REPORT = Format(
    "AlphaDIA precursors",
    PRECURSOR | REPORTED,
    ("run", "ion", "proteins", "intensity"),
    key="alphadia",
    q_values=("precursor.qval", "pg.qval"),
    normalised=REPORTED["intensity"],
    partial=("pg.name", "pg"),
)
MATRIX = Format(
    "AlphaDIA matrix",
    PRECURSOR | {"mark": HASH},
    ("ion", "proteins", "mark"),
    "a column of intensities for each run",
    find_runs,
    key="alphadia",
    unless=REPORTED["run"],
    partial=REPORT.partial,
    adapt=_refuse_long,
)
