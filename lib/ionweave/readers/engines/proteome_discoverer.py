"""Proteome Discoverer's peptide groups and PSMs, with its usual headers or its R-friendly ones."""

import re
from dataclasses import replace

from ionweave.readers.layout import Exclusion, Format, RunColumns, labelled, matching, raw_or_normalised
from ionweave.readers.rows.descriptions import in_step
from ionweave.readers.rows.reasons import Q_VALUE
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "sequence": ("Sequence", "Annotated Sequence"),
    "modifications": ("Modifications",),
    "proteins": ("Protein Accessions", "Master Protein Accessions", "Protein Group Accessions"),
    "description": ("Master Protein Descriptions", "Protein Descriptions"),
    "described": ("Master Protein Accessions", "Protein Group Accessions", "Protein Accessions"),
    "contaminant": ("Contaminant",),
}
OF_GROUPS = {
    "error_probability": ("Qvality PEP", "PEP"),
    "rt_minutes": ("Top Apex RT [min]", "Top Apex RT in min"),
}
OF_PSMS = {
    "run": ("Spectrum File", "File ID"),
    "alias": ("File ID",),
    "charge": ("Charge",),
    "voltage": ("Comp. Voltage [V]", "Comp Voltage in V", "Compensation Voltage"),
    # The column Intensity is the precursor's height in one scan.
    "intensity": ("Precursor Abundance", "Precursor Area"),
    "error_probability": ("Percolator PEP", "PEP"),
    "score": ("XCorr", "Ions Score", "IonScore"),
    "mz": ("m/z [Da]", "mz in Da"),
    "rt_minutes": ("Apex RT [min]", "Apex RT in min", "RT [min]", "RT in min"),
}
Q_VALUES = ("Qvality q-value", "Percolator q-Value", "q-Value")
CONFIDENCE = ("Confidence", "Confidence Level")
EXCLUSIONS = (
    Exclusion(CONFIDENCE, ("medium", "middle"), Q_VALUE, below=0.05),
    Exclusion(CONFIDENCE, ("low",), Q_VALUE, below=1),
    Exclusion(("PSM Ambiguity",), ("rejected", "unconsidered"), "rejected match"),
    Exclusion(("Quan Info",), ("excludedbymethod", "excluded by method"), "excluded from quantification"),
)
_GAP = r"[:. _]+"
RAW = rf"(?:abundance|area){_GAP}(F\d+(?:{_GAP}.*)?)"
NORMALISED = rf"abundances?{_GAP}\(?normali[sz]ed\)?{_GAP}(F\d+(?:{_GAP}.*)?)"


def find_runs(table: TextTable) -> RunColumns:
    """A run is named by its file's number, as F1, since the table does not give the file's name."""
    runs = raw_or_normalised(table, RAW, NORMALISED, "Proteome Discoverer")
    files = [re.split(_GAP, name)[0].upper() for name in runs.names]
    return replace(runs, names=files, aliases=[runs.names, [table.header[column] for column in runs.columns]])


def _refuse_labels(layout: Format, table: TextTable) -> Format:
    reporter = rf"(abundance{_GAP}(?:F\d+{_GAP})?(?:1[1-3]\d[NC]?D?|heavy)(?:[,. _].*)?)"
    if channels := matching(table, reporter):
        raise labelled(table, next(iter(channels.values())), "TMT, iTRAQ or SILAC")
    return layout


GROUPS = Format(
    "Proteome Discoverer peptide groups",
    COLUMNS | OF_GROUPS,
    ("ion", "proteins"),
    '"Abundance: F1: <sample>"',
    find_runs,
    key="proteome_discoverer",
    q_values=Q_VALUES,
    exclusions=EXCLUSIONS,
    partial=COLUMNS["proteins"][1:],
    describe=in_step,
    adapt=_refuse_labels,
)
PSMS = Format(
    "Proteome Discoverer PSMs",
    COLUMNS | OF_PSMS,
    ("run", "ion", "proteins", "intensity"),
    key="proteome_discoverer",
    q_values=Q_VALUES,
    exclusions=EXCLUSIONS,
    partial=COLUMNS["proteins"][1:],
    describe=in_step,
    adapt=_refuse_labels,
)
