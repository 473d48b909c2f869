"""Kinds of MS1 scans that take turns in one file. No peak may be traced from one kind to another."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

_ALIKE = 0.8  # the share of an m/z range that another must hold
_ANALYSER = re.compile(r"[A-Z]+MS\b")  # as Thermo's filter string opens


class Kind(NamedTuple):
    polarity: str  # "positive", "negative" or unknown
    voltage: float | None  # of FAIMS
    analyser: str
    windows: tuple[tuple[float, float], ...]  # of m/z; BoxCar has several

    def span(self) -> tuple[float, float]:
        return min(low for low, _ in self.windows), max(high for _, high in self.windows)

    def has_ions_of(self, other: "Kind") -> bool:
        return self.voltage == other.voltage and len({self.polarity, other.polarity} - {""}) < 2

    def holds(self, other: "Kind") -> bool:
        """Whether the other's m/z range is within this one's."""
        if not (self.windows and other.windows):
            return True
        (low, high), (start, stop) = self.span(), other.span()
        return min(high, stop) - max(low, start) >= _ALIKE * (stop - start)

    def is_like(self, other: "Kind") -> bool:
        boxes = max(len(self.windows), len(other.windows)) > 1
        ranges = self.windows == other.windows if boxes else self.holds(other) and other.holds(self)
        return ranges and self.analyser == other.analyser and self.has_ions_of(other)


def analyser_name(filter_string: str, configuration: str) -> str:
    return found[0] if (found := _ANALYSER.match(filter_string)) else configuration


def find_series(scans: Sequence[Kind], traps: set[str]) -> list[Kind]:
    """The kinds to quantify: not one that repeats a better one's ions, as SIM or an ion trap's does."""
    kinds: list[Kind] = []
    for scan in scans:
        if not any(map(scan.is_like, kinds)):
            kinds.append(scan)
    turns = list(groupby(next(kind for kind in kinds if scan.is_like(kind)) for scan in scans))

    def merit(kind: Kind) -> tuple[bool, bool, float]:
        low, high = kind.span() if kind.windows else (0, 0)
        return kind.analyser in traps, len(kind.windows) > 1, low - high

    def repeats(kind: Kind, better: Kind) -> bool:
        # Ranges that follow each other and never return are segments of one series.
        return better.has_ions_of(kind) and (better.holds(kind) or len(turns) == len(kinds))

    series: list[Kind] = []
    for kind in sorted(kinds, key=merit):
        if not any(repeats(kind, better) for better in series):
            series.append(kind)
    return sorted(series, key=kinds.index)


def series_labels(files: Sequence[Sequence[Kind]]) -> list[list[str]]:
    """A name for each file's series, from what tells those of any one file apart."""

    def parts(kind: Kind, siblings: Sequence[Kind]) -> tuple[str, str, str]:
        ranges = kind.windows and sum(map(kind.has_ions_of, siblings)) > 1
        voltage = "" if kind.voltage is None else f"{kind.voltage:g}V"
        return kind.polarity, voltage, "mz{:.0f}-{:.0f}".format(*kind.span()) if ranges else ""

    named = [[parts(kind, series) for kind in series] for series in files]
    telling = [at for at in range(3) if any(len({each[at] for each in series}) > 1 for series in named)]
    return [["_".join(each[at] for at in telling if each[at]) for each in series] for series in named]
