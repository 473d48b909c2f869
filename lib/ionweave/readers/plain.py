"""Ionweave's own table: `ion`, some annotations, then one column of intensity per run."""

from ionweave.readers.layout import Format, RunColumns
from ionweave.readers.text import TextTable

COLUMNS = {
    "ion": ("ion",),
    "peptide": ("peptide",),
    "proteins": ("proteins", "protein"),
    "score": ("score",),
    "mz": ("mz", "m/z"),
    "rt": ("rt",),
    "charge": ("charge",),
}


def find_runs(table: TextTable) -> RunColumns:
    annotations = {table.find(*names) for names in COLUMNS.values()}
    columns = [column for column, name in enumerate(table.header) if name and column not in annotations]
    return RunColumns([table.header[column] for column in columns], columns, [])


FORMAT = Format("plain ion table", COLUMNS, ("ion",), "a column of intensities for each run", find_runs)
