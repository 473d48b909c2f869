"""MaxQuant's evidence.txt: a row for each feature of an ion in a raw file."""

from ionweave.readers.engines import maxquant_peptides
from ionweave.readers.layout import Format
from ionweave.readers.sheets.replicates import grouped_files

COLUMNS = {
    "run": ("Raw file",),
    "alias": ("Experiment",),
    "replicate_of": ("Experiment",),
    "fraction": ("Fraction",),
    "sequence": ("Modified sequence",),
    "charge": ("Charge",),
    "peptide": ("Sequence",),
    "proteins": ("Proteins", "Leading proteins", "Leading razor protein"),
    "intensity": ("Intensity",),
    "score": ("Score",),
    "mz": ("m/z",),
    "rt_minutes": ("Retention time",),  # MaxDIA calibrates to its library's scale, which is not minutes
} | {field: maxquant_peptides.COLUMNS[field] for field in ("genes", "description", "decoy", "contaminant")}

FORMAT = Format(
    "MaxQuant evidence.txt",
    COLUMNS,
    ("run", "ion", "charge", "proteins", "intensity"),
    key="maxquant_evidence",
    q_values=("Q-value",),  # of MaxDIA
    channels=r"intensity[ ._]H",
    partial=COLUMNS["proteins"][1:],
    describe=maxquant_peptides.FORMAT.describe,
    adapt=maxquant_peptides.refuse_labels,
    design=grouped_files,
)
