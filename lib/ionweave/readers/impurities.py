"""The reagents' isotope impurities, from the maker's data sheet, and their correction."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.channels import find_channel, reporter, reporters
from ionweave.data.errors import InputError
from ionweave.data.limits import SHEET_BYTES
from ionweave.data.study import Study
from ionweave.readers.text.header import open_table
from ionweave.readers.text.numbers import read_numbers
from ionweave.readers.text.source import rewritten
from ionweave.readers.text.table import read_rest


def without_impurities(study: Study, path: str | Path | None, options: Mapping[str, Any]) -> Study:
    """A reporter that the others' impurities explain in full becomes missing."""
    if not path:
        return study
    sheet, values = study.sheet, study.table.intensity.copy()
    if not all(sheet.column("channel")):
        raise InputError(f"{path}: impurities need the sample sheet's plex and channel. Add them.")
    reagents, shares = _read(Path(path), options)
    channels = reporters(sheet.column("channel"))
    plexes = list(zip(sheet.column("plex"), sheet.column("fraction"), strict=True))
    for plex in set(plexes):
        runs = [run for run, each in enumerate(plexes) if each == plex]
        if lacking := [channels[run] for run in runs if find_channel(channels[run], reagents) is None]:
            raise InputError(f"{path}: there is no row for channel {lacking[0]}. Add it.")
        at = np.array([find_channel(channels[run], reagents) for run in runs])
        pure = np.nan_to_num(np.exp2(values[:, runs])) @ np.linalg.inv(shares[np.ix_(at, at)])
        values[:, runs] = np.log2(np.where(np.isfinite(values[:, runs]) & (pure > 0), pure, np.nan))
    lost = int(np.isfinite(study.table.intensity).sum() - np.isfinite(values).sum())
    notice = f"{Path(path).name}: {lost:,} reporters are explained by impurities, and were read as missing."
    table = replace(study.table, intensity=values)
    return replace(study, table=table, warnings=study.warnings + [notice] * bool(lost))


def _read(path: Path, options: Mapping[str, Any]) -> tuple[list[str], Floats]:
    """The reagents, and reagents × channels of the share of its signal that each puts there."""
    table = read_rest(*open_table(path, ["channel"], options["encoding"], SHEET_BYTES), pad=True)
    reagents, columns = list(map(reporter, table.text(0))), list(range(1, len(table.header)))
    if twice := [name for name in reagents if reagents.count(name) > 1]:
        raise InputError(f"{path}: channel {twice[0]} is named twice. Give it one row.")
    for column in columns:
        table = rewritten(table, column, r"\s*%$")
    percent = np.nan_to_num(read_numbers(table, columns, options["decimal"]))
    shares, lost = np.zeros((len(reagents), len(reagents))), np.zeros(len(reagents))
    for header, given in zip(table.header[1:], percent.T / 100, strict=True):
        for row, reagent in enumerate(reagents):
            if (channel := _target(reagent, header, reagents, path)) != row:
                lost[row] += given[row]
                if channel is not None:
                    shares[row, channel] += given[row]
    if not columns or (percent < 0).any() or lost.max(initial=0) >= 0.5:
        raise InputError(f"{path}: each reagent's impurities must be percentages that add up to under 50.")
    return reagents, shares + np.diag(1 - lost)


def _target(reagent: str, header: str, reagents: list[str], path: Path) -> int | None:
    """A heavy carbon more or less leads from an N channel to an N channel, and from a C to a C."""
    if not (shift := re.fullmatch(r"[+-]?[0-2]", header.replace("−", "-"))):
        if not re.match(r"1[1-3]\d", channel := reporter(header)):
            raise InputError(
                f'{path}: the column "{header}" is neither a channel nor one of -2, -1, +1 and +2.'
            )
        return find_channel(channel, reagents)
    if not (parts := re.fullmatch(r"(\d{3})([NC]?)", reagent)):
        raise InputError(f'{path}: "{reagent}" is not a channel that -2 to +2 can be counted from.')
    mass, lettered = int(parts[1]) + int(shift[0]), any(name[-1] in "NC" for name in reagents)
    kind = (parts[2] or ("C" if parts[1] == "126" else "N")) * lettered
    names = {f"{mass}{kind}", {"126C": "126", "131N": "131"}.get(f"{mass}{kind}")}
    return next((at for at, name in enumerate(reagents) if name in names), None)
