"""Sage's lfq.tsv, which is wide, and its lfq.parquet, which is long."""

from ionweave.readers.layout import Format, RunColumns, other_columns
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "sequence": ("peptide",),
    "peptide": ("stripped_peptide",),
    "charge": ("charge",),
    "proteins": ("proteins",),
    "decoy": ("is_decoy",),
    "score": ("score",),
    "q_value": ("q_value",),
}
LONG_COLUMNS = {"run": ("filename",), "intensity": ("intensity",)}


def find_runs(table: TextTable) -> RunColumns:
    known = ["spectral_angle", *(name for names in COLUMNS.values() for name in names)]
    return other_columns(table, known, files=True)


WIDE = Format(
    "Sage lfq.tsv",
    COLUMNS,
    ("ion", "proteins", "q_value"),
    "a column of intensities for each run",
    find_runs,
    key="sage",
    unless=("filename", "run", "sample", "intensity"),
    q_values=COLUMNS["q_value"],
)
LONG = Format(
    "Sage lfq.parquet",
    COLUMNS | LONG_COLUMNS,
    (*WIDE.required, *LONG_COLUMNS),
    key="sage",
    q_values=WIDE.q_values,
)
