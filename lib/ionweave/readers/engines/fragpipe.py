"""FragPipe's combined_ion.tsv, combined_modified_peptide.tsv and combined_peptide.tsv."""

from dataclasses import replace

from ionweave.readers.layout import Format, RunColumns, holds, labelled, matching, raw_or_normalised
from ionweave.readers.rows.descriptions import of_first
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "sequence": ("Modified Sequence", "Peptide Sequence", "Sequence"),
    "peptide": ("Peptide Sequence", "Sequence"),
    "charge": ("Charge",),
    "voltage": ("Compensation Voltage",),
    "proteins": ("Protein",),
    "more_proteins": ("Mapped Proteins",),
    "genes": ("Gene",),
    "more_genes": ("Mapped Genes",),
    "description": ("Protein Description",),
    "score": ("Probability",),
    "mz": ("M/Z",),
}
RAW = r"(?!.*[ ._]maxlfq[ ._])(.+)[ ._]intensity"
NORMALISED = r"(.+)[ ._]maxlfq[ ._]intensity"
TIMES = r"(.+)[ ._]apex[ ._]retention[ ._]time"


def find_runs(table: TextTable) -> RunColumns:
    return replace(raw_or_normalised(table, RAW, NORMALISED, "FragPipe"), times=list(matching(table, TIMES)))


def _adapt(layout: Format, table: TextTable) -> Format:
    if holds(table, heavy := "Heavy Modified Sequence") or holds(table, heavy := "Heavy Modified Peptide"):
        raise labelled(table, heavy, "SILAC or dimethyl")
    return layout if layout.has(table, "more_proteins") else replace(layout, partial=COLUMNS["proteins"])


FORMAT = Format(
    "FragPipe combined table",
    COLUMNS,
    ("ion", "proteins"),
    '"<run> Intensity"',
    find_runs,
    key="fragpipe",
    unless=("Intensity",),  # of a long table
    describe=of_first,
    adapt=_adapt,
)
