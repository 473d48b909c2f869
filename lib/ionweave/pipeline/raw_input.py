"""The checks of raw files before a run, and the account of them that `check` prints."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing, suggestion
from ionweave.pipeline.inputs import stamp
from ionweave.raw.features.checks import check_identifications, check_mzml
from ionweave.raw.features.series import series_labels
from ionweave.raw.features.survey import Survey, survey
from ionweave.readers.fasta import target_sequences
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
    runs = find_raw_runs(sheet, places, path)
    surveys = [_survey(run) for run in runs]
    searching = bool(config["fasta"]) and config["search"]["engine"] != "none"
    found = []
    for run, seen, labels in zip(
        runs, surveys, series_labels([each.series for each in surveys]), strict=True
    ):
        run = replace(run, searched=searching and _awaits_search(run))
        found += [_series(run, *each, len(seen.series) > 1) for each in enumerate(labels or [""])]
    return found


def _survey(run: RawRun) -> Survey:
    """`check_raw_runs` names the bad files, all at once."""
    try:
        return survey(run.mzml)
    except InputError:
        return Survey([], False, False)


def _awaits_search(run: RawRun) -> bool:
    seen = _survey(run)
    return seen.fragments and not seen.dia and not run.identifications


def _series(run: RawRun, number: int, label: str, several: bool) -> RawRun:
    """Each series is aligned and linked by itself, as a fraction is."""
    run = replace(
        run, series=number, series_label=label, fraction="_".join(filter(None, [run.fraction, label]))
    )
    return replace(run, name=f"{run.name} ({label})", key=f"{run.key}-{number}") if several else run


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
    known, faults = {file["path"]: file for file in recorded_stamps(Path(config["out"]))}, []
    dia = config["features"]["dia"] == "ms1"
    checks: dict[Path, Callable[[Path], None]] = {run.mzml: partial(check_mzml, dia=dia) for run in runs}
    checks |= {run.identifications: check_identifications for run in runs if run.identifications}
    for path, check in checks.items():
        try:
            if known.get(str(path)) != stamp(path):
                check(path)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    for key in ("fasta", "anchors"):
        if config[key] and not any(map(RawRun.is_identified, runs)):
            raise InputError(
                f'{config[key]}: it needs peptides. Add the sheet\'s column "identifications". Only runs '
                "with MS2 scans can be searched, against a FASTA file."
            )
    if any(run.searched for run in runs):
        from ionweave.raw.search.run import check_search
        from ionweave.raw.search.settings import Settings

        check_search(Settings(**config["search"]))
        target_sequences(Path(config["fasta"]), config["input"])


def search_warnings(config: Mapping[str, Any], runs: list[RawRun]) -> list[str]:
    unused = config["fasta"] or config["search"]["engine"] == "none"
    names = list(dict.fromkeys(run.sample for run in runs if _awaits_search(run)))
    if unused or not names or config["features"]["preset"] == "metabolites":
        return []
    return [
        f"{listing(names)}: MS2 scans, but no identifications. For peptides, add --fasta FILE to search "
        "them, or name a search's results in the sheet's column \"identifications\"."
    ]


def check_reference(config: Mapping[str, Any], names: list[str]) -> None:
    if (reference := config["alignment"]["reference"]) is not None and reference not in names:
        raise InputError(
            f'alignment.reference: there is no run "{reference}".{suggestion(reference, names)} '
            f"Choose from: {listing(names)}."
        )


def describe_raw_runs(runs: list[RawRun]) -> list[str]:
    files, fractions = list({run.mzml: run for run in runs}.values()), len(by_fraction(runs))
    size, given = (
        sum(run.mzml.stat().st_size for run in files),
        sum(bool(run.identifications) for run in files),
    )
    lines = [
        f"Found {counted(len(files), 'mzML file')} ({size / 1e6:,.0f} MB), {given} with identifications."
    ]
    if searched := sum(run.searched for run in files):
        lines.append(f"{counted(searched, 'file')} will be searched against the FASTA file.")
    if len(runs) > len(files):
        labels = list(dict.fromkeys(run.series_label for run in runs))
        lines.append(f"Their MS1 scans take turns: {listing(labels)}. Each series has ions of its own.")
    elif fractions > 1:
        lines.append(f"Each of the {fractions} fractions is aligned by itself.")
    if not given + searched:
        lines.append("With no identifications, each ion is quantified and tested by itself.")
    return lines
