"""FlashLFQ's tables of peaks and of peptides, also as MetaMorpheus writes them.

A peak spans its peptide's charges. As in FlashLFQ, a peptide has the intensity of its largest peak.
"""

from ionweave.readers.layout import Exclusion, Format, RunColumns, matching
from ionweave.readers.rows.reasons import DECOY
from ionweave.readers.text.table import TextTable

PEPTIDE = {"peptide": ("Base Sequence",), "proteins": ("Protein Group", "Protein Groups")}
OF_PEAKS = {
    "run": ("File Name",),
    "sequence": ("Full Sequence",),
    "intensity": ("Peak intensity",),
    "decoy": ("Decoy Peptide",),
    "rt_minutes": ("Peak RT Apex",),
}


def find_runs(table: TextTable) -> RunColumns:
    runs = matching(table, r"intensity_(.+)")
    return RunColumns(list(runs.values()), list(runs), [])


PEAKS = Format(
    "FlashLFQ peaks",
    PEPTIDE | OF_PEAKS,
    ("run", "ion", "peptide", "proteins", "intensity"),
    key="flashlfq",
    lenient={"PIP Q-Value": 0.05},  # of a match between runs; FlashLFQ's own limit
    exclusions=(
        Exclusion(("Random RT",), True, DECOY),
        Exclusion(("Full Sequences Mapped",), ("1", "1.0"), "peak of several peptides", unless=True),
    ),
    keeps_largest=True,
)
PEPTIDES = Format(
    "FlashLFQ peptides",
    PEPTIDE | {"sequence": ("Sequence",), "genes": ("Gene Names",)},
    ("ion", "peptide", "proteins"),
    '"Intensity_<run>"',
    find_runs,
    key="flashlfq",
)
