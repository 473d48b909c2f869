"""MaxQuant's peptides.txt: one row per sequence, summed over charges and modifications."""

import re

from ionweave.readers.layout import Format, RunColumns
from ionweave.readers.text import TextTable
from ionweave.study.errors import InputError

COLUMNS = {
    "ion": ("Sequence",),
    "peptide": ("Sequence",),
    "proteins": ("Proteins",),
    "score": ("Score",),
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
}
RAW = re.compile(r"intensity[ ._]+(.+)", re.IGNORECASE)
NORMALISED = re.compile(r"lfq[ ._]intensity[ ._]+(.+)", re.IGNORECASE)


def find_runs(table: TextTable) -> RunColumns:
    runs, warnings = _matching(table, RAW), []
    if {"L", "H"} <= set(runs.values()) and table.find("Ratio H/L") is not None:
        raise InputError(
            f'{table.path}, column "Ratio H/L": this is a labelled (SILAC) experiment. Ionweave needs a '
            "label-free one."
        )
    if not runs:
        runs = _matching(table, NORMALISED)
        warnings.append(
            f'{table.path.name} has no "Intensity <run>" columns, so its "LFQ intensity <run>" columns were '
            "read. MaxQuant has already normalised these values."
        )
    return RunColumns(list(runs.values()), list(runs), warnings)


def _matching(table: TextTable, pattern: re.Pattern[str]) -> dict[int, str]:
    return {
        column: found[1] for column, name in enumerate(table.header) if (found := pattern.fullmatch(name))
    }


FORMAT = Format("MaxQuant peptides.txt", COLUMNS, ("ion", "proteins"), '"Intensity <run>"', find_runs)
