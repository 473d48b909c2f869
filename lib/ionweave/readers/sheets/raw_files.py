"""The raw files that a sample sheet names."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.names import file_names, natural_key, suggestion
from ionweave.data.samples import SampleSheet


@dataclass(frozen=True)
class RawRun:
    name: str
    key: str  # the name, made safe for a file and a wildcard
    fraction: str
    mzml: Path
    identifications: Path | None
    sample: str  # its row of the sheet, which is its name unless the file has several series of scans
    series: int = 0
    series_label: str = ""  # such as -45V
    searched: bool = False  # by Ionweave

    def is_identified(self) -> bool:
        return self.searched or bool(self.identifications)

    def paths(self) -> list[Path]:
        return [self.mzml, *filter(None, [self.identifications])]


def find_raw_runs(sheet: SampleSheet, places: Mapping[str, str], path: Path) -> list[RawRun]:
    """`path` is the sheet's, and `places` has each run's line in it."""
    if "file" not in sheet.columns:
        raise InputError(
            f'{path}: there is no "file" column, and no ion table is given. Name each run\'s mzML file in '
            "that column, or a table with --ions FILE."
        )
    runs, owner = [], dict[Path, str]()
    columns = (sheet.column(name) for name in ("fraction", "file", "identifications"))
    for name, key, fraction, file, found in zip(sheet.runs, file_names(sheet.runs), *columns, strict=True):
        if not file:
            raise InputError(f'{places[name]}: "{name}" has no file. Name its mzML, or remove the row.')
        mzml = _locate(file, path.parent, places[name])
        if (other := owner.setdefault(mzml, name)) != name:
            raise InputError(f'{places[name]}: {file} is also the file of "{other}". Give each run its own.')
        identifications = _locate(found, path.parent, places[name]) if found else None
        runs.append(RawRun(name, key, fraction, mzml, identifications, name))
    return runs


def by_fraction(runs: list[RawRun]) -> list[list[RawRun]]:
    names = sorted({run.fraction for run in runs}, key=natural_key)
    return [[run for run in runs if run.fraction == name] for name in names]


def _locate(written: str, folder: Path, place: str) -> Path:
    """A sheet that was made on Windows has backslashes, and a file from a Mac has its accents apart."""
    for text in (written, written.replace("\\", "/")):
        path = Path(os.path.abspath(folder / os.path.expanduser(text)))
        apart = os.path.abspath(folder / unicodedata.normalize("NFD", text))
        for spelling in (path, apart, f"{path}.gz"):
            if os.path.exists(spelling):
                return Path(spelling)
    nearby = os.listdir(path.parent) if os.path.isdir(path.parent) else []
    raise InputError(
        f"{place}: there is no file {path}.{suggestion(path.name, nearby)} Paths are relative to the sheet."
    )
