"""AlphaPept's results_peptides.csv. A modification is written in lower case before its residue."""

from ionweave.readers.layout import Format

NORMALISED = ("ms1_int_sum_apex_dn", "int_sum_dn")  # by its delayed normalisation
COLUMNS = {
    "run": ("shortname", "filename"),
    "alias": ("filename",),
    "sequence": ("sequence",),
    "peptide": ("sequence_naked", "naked_sequence"),
    "charge": ("charge",),
    "proteins": ("protein", "protein_group"),
    "intensity": ("ms1_int_sum_apex", "ms1_int_sum", "int_sum", *NORMALISED),
    "decoy": ("decoy",),
    "score": ("score",),
    "mz": ("mz",),
    "rt_minutes": ("rt",),
}

FORMAT = Format(
    "AlphaPept peptides",
    COLUMNS,
    ("run", "ion", "peptide", "proteins", "intensity"),
    key="alphapept",
    q_values=("q_value",),
    normalised=NORMALISED,
    partial=("protein_group",),
)
