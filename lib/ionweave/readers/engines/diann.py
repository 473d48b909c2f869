"""DIA-NN's main report, as text or Parquet, and its matrix of precursors."""

from dataclasses import replace

from ionweave.readers.layout import Format, RunColumns, labelled, matching, other_columns
from ionweave.readers.rows.descriptions import of_first
from ionweave.readers.text.table import TextTable

PRECURSOR = {
    "ion": ("Precursor.Id",),
    "peptide": ("Stripped.Sequence",),
    "charge": ("Precursor.Charge",),
    "proteins": ("Protein.Ids", "Protein.Group"),
    "more_proteins": ("All Mapped Proteins",),  # FragPipe adds it
    "genes": ("Genes",),
    "description": ("First.Protein.Description",),
    "described": ("Protein.Group",),  # Protein.Ids is in another order
}
REPORTED = {
    "run": ("Run", "File.Name"),
    "alias": ("File.Name",),
    "channel": ("Channel",),
    "intensity": ("Precursor.Quantity", "Precursor.Normalised"),
    "decoy": ("Decoy",),
    "error_probability": ("PEP",),
    "score": ("CScore",),
    "mz": ("Precursor.Mz",),
    "rt_minutes": ("RT",),
}
# With match-between-runs the second pass searches only what the first found, so the global q-values are too
# small. The library's are then the first pass's, and otherwise 0 or those of the user's library.
Q_VALUES = ("Q.Value", "Global.Q.Value", "Global.PG.Q.Value", "Lib.Q.Value", "Lib.PG.Q.Value")
BESIDE_THE_RUNS = (
    *(name for names in PRECURSOR.values() for name in names),
    "Protein.Names", "Proteotypic", "Modified.Sequence",
    "All Mapped Genes", "Precursor.Mz",
)  # fmt: skip


def find_runs(table: TextTable) -> RunColumns:
    normalised = (
        f"{table.path.name}: DIA-NN has already normalised this matrix. Its main report has the raw values."
    )
    return replace(other_columns(table, BESIDE_THE_RUNS, files=True), warnings=[normalised])


def _refuse_labels(layout: Format, table: TextTable) -> Format:
    """Before version 1.9, each channel has a column. Later, they are rows that differ in Channel."""
    if channels := matching(table, r"(channel[. _](?:[LMH]|\d+))"):
        raise labelled(table, next(iter(channels.values())), "multiplexed")
    return layout


REPORT = Format(
    "DIA-NN report",
    PRECURSOR | REPORTED,
    ("run", "ion", "proteins", "intensity"),
    key="diann",
    q_values=Q_VALUES,
    normalised=("Precursor.Normalised",),
    partial=("Protein.Group",),
    describe=of_first,
    adapt=_refuse_labels,
)
MATRIX = Format(
    "DIA-NN pr_matrix",
    PRECURSOR | {"mz": REPORTED["mz"]},
    ("ion", "proteins"),
    "a column of intensities for each run",
    find_runs,
    key="diann_matrix",
    unless=(*REPORTED["run"], *REPORTED["intensity"], *Q_VALUES),
    partial=("Protein.Group",),
    describe=of_first,
)
