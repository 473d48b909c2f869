"""Signs of a labelled experiment that any format may show."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ionweave.data.channels import REPORTER
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.samples import SampleSheet
from ionweave.readers.layout import is_file

_LABEL = re.compile(
    r"SILAC|TMT(?:pro|\d|[)\]])|iTRAQ|mTRAQ|Label:\d|\b(?:Lys[468]|Arg6|Arg10)\b|"
    r"(?i:unimod):(?:111|188|199|214|259|267|330|481|730|737|2016)\b|[(\[]\+?(?:229\.16|304\.2|144\.10)"
)
_CHANNEL = re.compile(r"(.+?)[ ._-]+(L|M|H|light|medium|heavy)|(L|M|H|light|medium|heavy)[ ._-]+(.+)", re.I)
_REPORTER = re.compile(r"(?<!\d)1(?:2[7-9]|3[0-5])[NC](?![A-Za-z0-9])")
_LAST_REPORTER = re.compile(rf"(?<!\d){REPORTER}$", re.IGNORECASE)
LABELLED_SHARE = 0.2  # of the ions. A few heavy standards leave a study label-free.


def check_channels(runs: Sequence[str], ions: Sequence[str], path: Path, by_hand: bool) -> list[str]:
    """Refuses a tool's table. One that was made by hand gets a warning, as its names may mean anything."""
    sample = ions[:: 1 + len(ions) // 10_000]
    if len(marked := list(filter(_LABEL.search, sample))) > LABELLED_SHARE * len(sample):
        sign = f'ions such as "{marked[0]}" carry a label'
    elif named := _paired(runs) or _reporters(runs):
        sign = f"{listing(named, 4)} are named like the channels of one run"
    else:
        return []
    if by_hand:
        return [
            f"{path.name}: {sign}. Each column was read as a label-free run, which channels are not. For TMT "
            "or iTRAQ, give the sheet plex and channel."
        ]
    raise InputError(
        f"{path}: {sign}, so this is a labelled experiment. For TMT or iTRAQ, give the table that has the "
        "reporters. Other labels cannot be read."
    )


def check_whole_plexes(runs: Sequence[str], sheet: SampleSheet, path: Path) -> None:
    """Refuses a column that is named as those of one of the sheet's plexes are, but is not in the sheet."""
    plexes = {
        _LAST_REPORTER.sub("", run): plex for run, plex in zip(sheet.runs, sheet.column("plex"), strict=True)
    }
    for run in set(runs) - set(sheet.runs):
        if _LAST_REPORTER.search(run) and (plex := plexes.get(_LAST_REPORTER.sub("", run))):
            raise InputError(
                f'{path}: the sample sheet lacks "{run}", a channel of plex "{plex}". Add it, with the role '
                "blank if it is empty."
            )


def _paired(runs: Sequence[str]) -> list[str]:
    """L and H alone may be a low and a high dose, unless what they follow is a file or a run."""
    groups = defaultdict[str, dict[str, str]](dict)
    for run in runs:
        if found := _CHANNEL.fullmatch(run):
            name, channel = (found[1], found[2]) if found[1] else (found[4], found[3])
            if len(channel) > 1 or is_file(name) or name in runs:
                groups[name][channel[0].upper()] = run
    return next((list(each.values()) for each in groups.values() if {"L", "H"} <= each.keys()), [])


def _reporters(runs: Sequence[str]) -> list[str]:
    channels = {found[0]: run for run in runs if (found := _REPORTER.search(run))}
    return list(channels.values()) if len(channels) >= 4 else []
