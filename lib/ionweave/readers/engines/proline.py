"""Proline's sheet of quantified peptide ions. A shared ion has a row for each of its protein sets."""

from ionweave.readers.layout import Exclusion, Format, RunColumns, raw_or_normalised
from ionweave.readers.rows.descriptions import of_first
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "sequence": ("sequence",),
    "modifications": ("modifications",),
    "charge": ("master_quant_peptide_ion_charge",),
    "proteins": ("samesets_accessions", "accession"),  # a subset protein need not have this peptide
    "described": ("accession",),
    "genes": ("gene_name",),
    "description": ("description",),
    "mz": ("master_quant_peptide_ion_moz",),
    "rt_minutes": ("master_quant_peptide_ion_elution_time",),
}


def find_runs(table: TextTable) -> RunColumns:
    return raw_or_normalised(table, r"raw_abundance_(.+)", r"abundance_(.+)", "Proline")


FORMAT = Format(
    "Proline peptide ions",
    COLUMNS,
    ("ion", "charge", "proteins"),
    '"raw_abundance_<run>"',
    find_runs,
    key="proline",
    exclusions=(
        Exclusion(("is_validated_for_quanti",), False, "not validated"),
        Exclusion(("is_protein_set_validated",), False, "not validated"),
    ),
    partial=("accession",),
    describe=of_first,
)
