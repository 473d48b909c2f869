"""The sheet that a large table implies, kept so that each parse of the Snakefile need not read the table."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ionweave import __version__
from ionweave.data.errors import InputError
from ionweave.data.samples import SampleSheet
from ionweave.storage import load, save

LEAST_BYTES = 1_000_000  # a smaller table is read again
FILE_NAME = "implied_sheet.h5"

_latest: dict[str, SampleSheet] = {}


@dataclass(frozen=True)
class ImpliedSheet:
    stamp: str
    sheet: SampleSheet


def remember_sheet(
    table: Path, options: Mapping[str, Any], sheet: SampleSheet, work: Path | None = None
) -> None:
    """For this process, and for others if the folder `work` exists."""
    if stamp := _stamp(table, options):
        _latest.clear()
        _latest[stamp] = sheet
        if work and work.is_dir():
            with suppress(OSError):  # it only saves time
                save(work / FILE_NAME, ImpliedSheet(stamp, sheet))


def recall_sheet(table: Path, options: Mapping[str, Any], work: Path) -> SampleSheet | None:
    """None if the table or the settings have changed since."""
    if not (stamp := _stamp(table, options)):
        return None
    with suppress(InputError):
        if (stored := load(work / FILE_NAME, ImpliedSheet)).stamp == stamp:
            return stored.sheet
    if sheet := _latest.get(stamp):
        remember_sheet(table, options, sheet, work)
    return sheet


def _stamp(table: Path, options: Mapping[str, Any]) -> str:
    if not table.is_file() or (stat := table.stat()).st_size < LEAST_BYTES:
        return ""
    return json.dumps(
        [__version__, str(table.resolve()), stat.st_size, stat.st_mtime_ns, options], sort_keys=True
    )
