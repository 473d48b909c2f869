"""Ordering names, and quoting them in messages and file names."""

import difflib
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sort key that puts run2 before run10; names that tie, such as 1 and 001, fall back on plain text."""
    parts = re.split(r"([0-9]{1,100})", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def closest(name: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The candidate that is most like `name`, whatever its case, if any is alike at all."""
    folded = {candidate.casefold(): candidate for candidate in sorted(candidates)}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the closest candidate; empty if there is none."""
    match = closest(name, candidates)
    return f' Closest: "{match}".' if match else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """The first few names, and how many follow."""
    names = list(names)
    shown = ", ".join(name if len(name) <= 80 else name[:77] + "..." for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def file_names(names: Sequence[str]) -> list[str]:
    """Names that any file system takes and keeps apart. One that has to change ends in a hash of itself."""
    folded = Counter(name.casefold() for name in names)
    return [
        name
        if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,99}", name) and folded[name.casefold()] == 1
        else f"{re.sub('[^A-Za-z0-9_]', '_', name)[:60]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        for name in names
    ]


def counted(number: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
