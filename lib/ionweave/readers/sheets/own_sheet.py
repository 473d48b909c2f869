"""The sample sheet of a table that comes with none."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.samples import SampleSheet, check_replicates, make_sheet
from ionweave.readers.layout import is_file
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.sheets.sample_sheet import RESERVED_RUN_NAMES


def own_sheet(
    path: Path, runs: Sequence[str], design: Mapping[str, Sequence[str]]
) -> tuple[SampleSheet, list[int]]:
    """A sheet of every run with the table's `design` columns, and each of its runs' index in `runs`."""
    names = [stem(run) if is_file(run) else run for run in runs]
    if len(set(names)) < len(names) or not all(names):
        names = list(runs)
    for name in names:
        if name.casefold() in RESERVED_RUN_NAMES:
            raise InputError(
                f'{path}: a run cannot be called "{name}", which names a column of the results. Rename it, '
                "or leave it out of a sample sheet."
            )
    sheet = make_sheet({"sample": names, **design})
    check_replicates(sheet, str(path))
    index = {name: run for run, name in enumerate(names)}
    return sheet, [index[name] for name in sheet.runs]
