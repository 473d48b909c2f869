"""MaxQuant's peptides.txt: one row per sequence, summed over charges and modifications."""

from ionweave.readers.layout import Format, RunColumns, holds, labelled, matching, raw_or_normalised
from ionweave.readers.rows.descriptions import first_of_first
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "ion": ("Sequence",),
    "peptide": ("Sequence",),
    "proteins": ("Proteins",),
    "genes": ("Gene names",),
    "description": ("Protein names",),
    "score": ("Score",),
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
}
RAW = r"intensity[ ._]+(.+)"
NORMALISED = r"lfq[ ._]intensity[ ._]+(.+)"


def find_runs(table: TextTable) -> RunColumns:
    return raw_or_normalised(table, RAW, NORMALISED, "MaxQuant")


def refuse_labels(layout: Format, table: TextTable) -> Format:
    if {"L", "H"} <= set(matching(table, RAW).values()):  # which may be two experiments
        for name in (name for name in ("Ratio H/L", "Labeling State") if holds(table, name)):
            raise labelled(table, name, "SILAC")
    if reporters := matching(table, r"(reporter[ ._]intensity.*)"):
        raise labelled(table, next(iter(reporters.values())), "TMT or iTRAQ")
    return layout


FORMAT = Format(
    "MaxQuant peptides.txt",
    COLUMNS,
    ("ion", "proteins"),
    '"Intensity <run>"',
    find_runs,
    key="maxquant_peptides",
    unless=("Intensity coverage",),  # of msms.txt
    describe=first_of_first,
    adapt=refuse_labels,
)
