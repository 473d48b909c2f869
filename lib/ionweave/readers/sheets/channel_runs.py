"""Which of the sheet's runs each reporter of an isobaric table belongs to."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.channels import find_channel, reporters
from ionweave.data.errors import InputError
from ionweave.data.names import listing, natural_key
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.readers.layout import Columns, Format, RunColumns, locate
from ionweave.readers.sheets.plexes import ANNOTATION, from_annotation, pool_files, with_plexes
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.sheets.selection import Given
from ionweave.readers.text.table import TextTable

ONLY_PLEX = "plex"


class Reporter(NamedTuple):
    file: str
    plex: str  # as the table calls it
    channel: str
    name: str = ""  # of its sample, where the table gives one


class Reporters(NamedTuple):
    distinct: list[Reporter]
    code: Integers  # rows × columns of intensities: which of them


def find_reporters(table: TextTable, layout: Format, runs: RunColumns) -> Reporters:
    files, plexes, channels = (table.text(layout.find(table, field)) for field in ("run", "plex", "channel"))
    plexes = [re.sub(r"^(F\d+)\.\d+$", r"\1", name) for name in plexes]  # Proteome Discoverer's fractions
    of_rows: dict[tuple[str, ...], int] = {}
    row = np.array(
        [of_rows.setdefault(key, len(of_rows)) for key in zip(files, plexes, channels, strict=True)]
    )
    written, none = sorted(set(channels)), [""] * len(runs.columns)
    spelt = dict(zip(written, reporters(written), strict=True))
    of_columns = list(
        zip(runs.design["plex"] or none, runs.design["channel"], (*runs.aliases, none)[0], strict=True)
    )
    distinct = [
        Reporter(file, own or plex or stem(file) or ONLY_PLEX, spelt[channel] or label, name)
        for file, plex, channel in of_rows
        for own, label, name in of_columns
    ]
    return Reporters(distinct, row[:, None] * len(of_columns) + np.arange(len(of_columns)))


def implied_sheet(table: TextTable, layout: Format, found: list[Reporter]) -> SampleSheet:
    """For a table that comes with no sheet. MSstatsTMT's holds its own annotation."""
    if layout.has(table, "channel"):
        at = {name: column for name in ANNOTATION if (column := locate(table, name)) is not None}
        rows = dict.fromkeys(zip(*map(table.optional_text, at.values()), strict=True))
        columns = from_annotation(dict(zip(at, map(list, zip(*rows, strict=True)), strict=True)))
        columns["channel"] = reporters(columns["channel"])
    else:
        columns = dict(zip(Reporter._fields, map(list, zip(*found, strict=True)), strict=True))
    pooled: Columns = pool_files(columns, lambda _: str(table.path))[0]
    if len(set(names := pooled.pop("name", [""])) - {""}) == len(pooled["sample"]):
        pooled["sample"] = names
    return make_sheet(with_plexes(pooled, lambda _: str(table.path))[0])


def match_reporters(found: list[Reporter], given: Given, path: Path) -> tuple[Integers, list[str]]:
    """Each one's run in the sheet, or -1 if the sheet lacks its whole plex; and warnings."""
    sheet, places, _ = given
    if not any(plexes := sheet.column("plex")) or not any(sheet.column("channel")):
        raise InputError(
            f"{path}: this table has reporter channels, but the sample sheet does not have both plex and "
            "channel. Add them, as `ionweave init` does, or give MSstatsTMT's annotation."
        )
    among = sorted({each.channel for each in found}, key=natural_key)
    run_of: dict[tuple[str, str], int] = {}
    for run, channel in enumerate(reporters(sheet.column("channel"), len(among))):
        if (at := find_channel(channel, among)) is None:
            raise InputError(
                f"{places.get(sheet.runs[run], path)}: {path.name} has no channel "
                f"{sheet.column('channel')[run]}, only {listing(among, 18)}. Correct it."
            )
        if run_of.setdefault((plexes[run], among[at]), run) != run:
            raise InputError(
                f'{places.get(sheet.runs[run], path)}: channel {among[at]} of plex "{plexes[run]}" is named '
                "twice. Give it one row, and list its fractions in the column file."
            )
    of_file = {
        stem(file.strip()).casefold(): plex
        for plex, files in zip(plexes, sheet.column("file"), strict=True)
        for file in files.split(";")
        if file
    }
    alone = len(set(plexes)) == 1 == len({each.plex for each in found})
    runs, spare = np.full(len(found), -1), set[str]()
    for at, each in enumerate(found):
        plex = of_file.get(stem(each.file).casefold()) if of_file and each.file else None
        if not (of_file and each.file):
            plex = next((name for name in (each.plex, stem(each.file)) if name in plexes), plexes[0] * alone)
        if not plex:
            spare.add(each.file or each.plex)
        elif (plex, each.channel) not in run_of:
            raise InputError(
                f'{path}: the sample sheet lacks channel {each.channel} of plex "{plex}". Add it, with the '
                "role blank if it is empty."
            )
        else:
            runs[at] = run_of[plex, each.channel]
    if (runs < 0).all():
        raise InputError(
            f"{path}: none of its plexes is in the sample sheet. It has {listing(sorted(spare))}. Name these "
            "in the column file, with ; between the fractions of a plex, or in the column plex."
        )
    left_out = f"Left out the spectra of {path.name} from files that the sheet does not name"
    return runs, [f"{left_out}: {listing(sorted(spare, key=natural_key))}."] * bool(spare)
