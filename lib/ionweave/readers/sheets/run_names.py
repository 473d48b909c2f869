"""Matching the sheet's samples to the table's runs."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.names import closest, counted, listing, natural_key

_SUFFIXES = re.compile(r"(\.(raw|mzml|mzxml|mgf|wiff2?|d|dia|gz|zip|htrms))+$", re.IGNORECASE)


def stem(name: str) -> str:
    """A run's name without its folders, after either slash, and without known file suffixes."""
    last = re.split(r"[/\\]", name.rstrip("/\\"))[-1]
    return unicodedata.normalize("NFC", _SUFFIXES.sub("", last))


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", stem(name)).casefold()


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, stem, _loosely)


class Places(dict[str, str]):
    """Each sample's place in the sheet, with other sets of names (sample -> name) that a table may use."""

    def __init__(self, places: Mapping[str, str], other_names: Sequence[dict[str, str]] = ()) -> None:
        super().__init__(places)
        self.other_names = list(other_names)


def match_runs(
    places: Mapping[str, str], runs: Sequence[str], table: Path, noun: str = "column"
) -> tuple[list[int], list[str]]:
    """For each sample in `places` (sample -> its place in the sheet), its index in `runs`; and warnings."""
    places = _renamed(places, runs)
    matched: dict[str, int] = {}
    owners: dict[int, str] = {}
    for spelling in _SPELLINGS:
        spelt: dict[str, list[int]] = {}
        for index, run in enumerate(runs):
            spelt.setdefault(spelling(run), []).append(index)
        for sample, place in places.items():
            found = spelt.get(spelling(sample))
            if sample in matched or not found:
                continue
            if len(found) > 1:
                raise InputError(
                    f'{place}: "{sample}" fits several runs in {table.name}: '
                    f"{listing(runs[index] for index in found)}. Write the name exactly as the table has it."
                )
            if (owner := owners.setdefault(found[0], sample)) != sample:
                raise InputError(
                    f'{place}: "{sample}" and "{owner}" both fit the run "{runs[found[0]]}" in {table.name}. '
                    "Give each run one row."
                )
            matched[sample] = found[0]

    spare = sorted((run for index, run in enumerate(runs) if index not in owners), key=natural_key)
    if absent := [sample for sample in places if sample not in matched]:
        raise InputError(
            f'{places[absent[0]]}: no run called "{absent[0]}" in {table.name}.'
            + _closest_run(absent[0], spare or runs)
            + (f" Also not in the table: {listing(absent[1:])}." if absent[1:] else "")
            + (f" Runs not in the sheet: {listing(spare)}." if spare else "")
            + " Correct the name or remove the row."
        )
    notice = f"Left out {counted(len(spare), noun)} of {table.name} that the sheet does not name"
    return [matched[sample] for sample in places], [f"{notice}: {listing(spare)}."] if spare else []


def _renamed(places: Mapping[str, str], runs: Sequence[str]) -> Mapping[str, str]:
    """Other names count only if no sample's own name fits, and every one of them does."""
    known = set(map(_loosely, runs))
    if isinstance(places, Places) and known.isdisjoint(map(_loosely, places)):
        for names in places.other_names:
            renamed = {names[sample]: place for sample, place in places.items()}
            if len(renamed) == len(places) and known.issuperset(map(_loosely, renamed)):
                return renamed
    return places


def pooled_names(
    samples: Sequence[str], other_names: Sequence[list[str]], runs: Callable[[], Sequence[str]]
) -> list[str]:
    """The other names that several samples share, if the table's runs go by those alone."""
    if not (shared := [names for names in other_names if len(set(names)) < len(names)]):
        return []
    known = set(map(_loosely, runs()))
    fitting = (names for names in shared if known.issuperset(map(_loosely, names)))
    return next(fitting, []) if known.isdisjoint(map(_loosely, samples)) else []


def _closest_run(sample: str, runs: Sequence[str]) -> str:
    """Stems are compared, as a long path is like no short name. A spreadsheet turns 007 into 7."""
    by_stem = {stem(run): run for run in runs}
    padded = (name for name in by_stem if name.lstrip("0") == sample.lstrip("0"))
    match = next(padded, None) or closest(stem(sample), by_stem)
    return f' Closest: "{by_stem[match]}".' if match else ""
