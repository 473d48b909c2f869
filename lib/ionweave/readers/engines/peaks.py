"""PEAKS' tables of features or peptides from label-free quantification."""

import re
from collections.abc import Mapping
from typing import Any

from ionweave.readers.layout import Format, RunColumns, locate, matching, raw_or_normalised
from ionweave.readers.text.source import rewritten
from ionweave.readers.text.table import TextTable, header_key

COLUMNS = {
    "sequence": ("Peptide",),
    "charge": ("z",),
    "proteins": ("Accession", "Protein Accession"),
    "score": ("-10LgP", "X.10LgP"),
    "mz": ("m/z",),
    "rt_minutes": ("RT mean", "RT"),
    "mark": ("z", "-10LgP", "X.10LgP", "Avg. Area"),
}
RAW = r"(?!avg[ ._]|.*normali[sz]ed)(?=area[ ._]|.*[ ._]area$)(?:area[ ._]+)?(.+?)(?:[ ._]+area)?"
NORMALISED = r"(.+?)[ ._]+normali[sz]ed[ ._]area"


def find_runs(table: TextTable) -> RunColumns:
    """Groups of samples have columns of areas too. They follow the samples' profile, and have no times."""
    runs = raw_or_normalised(table, RAW, NORMALISED, "PEAKS")
    timed = set(map(header_key, matching(table, r"(.+?)[ ._]+RT[ ._]mean").values()))
    end = locate(table, "Sample Profile (Ratio)") or len(table.header)
    kept = [
        (name, column)
        for name, column in zip(runs.names, runs.columns, strict=True)
        if (header_key(name) in timed if timed else column < end and not re.fullmatch(r"Group.\d+", name))
    ]
    return RunColumns([name for name, _ in kept], [column for _, column in kept], runs.warnings)


def _without_dashes(layout: Format, table: TextTable, options: Mapping[str, Any]) -> TextTable:

    for column in range(len(table.header)):
        table = rewritten(table, column, r"^\s*-\s*$")
    return table


FORMAT = Format(
    "PEAKS table",
    COLUMNS,
    ("ion", "proteins", "mark"),
    '"<run> Area" or "<run> Normalized Area"',
    find_runs,
    key="peaks",
    rewrite=_without_dashes,
)
