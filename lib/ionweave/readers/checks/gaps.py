"""Ions with no protein, and runs with few values or none."""

from pathlib import Path

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable, seen_by_row, seen_by_run
from ionweave.data.names import counted, listing
from ionweave.data.samples import SampleSheet

WEAK_SHARE = 0.25


def check_gaps(table: IonTable, sheet: SampleSheet, path: Path, level: str) -> list[str]:
    usable, count = seen_by_row(table.intensity, ~sheet.blanks()) > 0, seen_by_run(table.intensity)
    if not (usable & (np.array(table.proteins) != "") if any(table.proteins) else usable).any():
        row = "protein" if level == "protein" else "ion of any protein"
        raise InputError(
            f"{path}: nothing to quantify, as no {row} has a value outside the blanks. "
            "Check the table's proteins and the sheet's column \"role\"."
        )
    warnings = []
    if 0 < (orphans := table.proteins.count("")) < len(table.ions):
        warnings.append(
            f"{path.name}: no protein is given for {counted(orphans, 'ion')} of {len(table.ions):,}. "
            "Such ions are kept, but count towards no protein."
        )
    if empty := [table.runs[run] for run in np.flatnonzero(count == 0)]:
        warnings.append(f"{path.name}: no value at all in {counted(len(empty), 'run')}: {listing(empty)}.")
    weak = (count > 0) & (count < WEAK_SHARE * np.median(count)) & ~sheet.blanks()
    if weak.any():
        warnings.append(
            f"{path.name}: under {WEAK_SHARE:.0%} of the usual number of {level}s in "
            f"{counted(weak.sum(), 'run')}: "
            f"{listing(table.runs[run] for run in np.flatnonzero(weak))}. Their intervals will be wide."
        )
    return warnings
