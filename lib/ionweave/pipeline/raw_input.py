"""The checks of raw files before a run, and the account of them that `check` prints."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing, suggestion
from ionweave.pipeline.inputs import stamp
from ionweave.raw.features.checks import check_identifications, check_mzml
from ionweave.readers.sheets.raw_files import RawRun, by_fraction, find_raw_runs
from ionweave.readers.sheets.sample_sheet import read_sheet


def raw_runs(config: Mapping[str, Any]) -> list[RawRun]:
    """None, in a study from a table."""
    if config["ions"] or not config["samples"]:
        return []
    path = Path(config["samples"])
    sheet, places, _ = read_sheet(path, config["input"]["encoding"], config["input"]["decimal"])
    if sheet.blanks().all():
        raise InputError(f'{path}: nothing to quantify, as every run is a blank. Check the column "role".')
    return find_raw_runs(sheet, places, path)


def recorded_stamps(out: Path) -> list[dict[str, Any]]:
    """Those of the raw files that the results in this folder came from."""
    try:
        files = json.loads((out / "provenance.json").read_text(encoding="utf-8"))["raw_files"]
    except (OSError, ValueError, KeyError):
        return []
    return [{key: value for key, value in file.items() if key != "sha256"} for file in files]


def check_raw_runs(config: Mapping[str, Any], runs: list[RawRun]) -> None:
    """Name every bad file at once. Files that an earlier run read, and that are unchanged, are skipped."""
    if not find_spec("pyopenms"):
        raise InputError(
            'Reading mzML needs pyopenms, which is not installed. Install Ionweave\'s extra "raw".'
        )
    check_reference(config, [run.name for run in runs])
    for key in ("fasta", "anchors"):
        if config[key] and not any(run.identifications for run in runs):
            raise InputError(f'{config[key]}: it needs peptides. Add the sheet\'s column "identifications".')
    known, faults = {file["path"]: file for file in recorded_stamps(Path(config["out"]))}, []
    checks = {run.mzml: check_mzml for run in runs}
    checks |= {run.identifications: check_identifications for run in runs if run.identifications}
    for path, check in checks.items():
        try:
            if known.get(str(path)) != stamp(path):
                check(path)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))


def check_reference(config: Mapping[str, Any], names: list[str]) -> None:
    if (reference := config["alignment"]["reference"]) is not None and reference not in names:
        raise InputError(
            f'alignment.reference: there is no run "{reference}".{suggestion(reference, names)} '
            f"Choose from: {listing(names)}."
        )


def describe_raw_runs(runs: list[RawRun]) -> list[str]:
    size, fractions = sum(run.mzml.stat().st_size for run in runs), len(by_fraction(runs))
    searched = sum(bool(run.identifications) for run in runs)
    lines = [
        f"Found {counted(len(runs), 'mzML file')} ({size / 1e6:,.0f} MB), {searched} with identifications."
    ]
    if fractions > 1:
        lines.append(f"Each of the {fractions} fractions is aligned by itself.")
    if not searched:
        lines.append("With no identifications, each ion is quantified and tested by itself.")
    return lines
