"""Names that a table may have spoilt: lists with another separator, the name NA, and dates."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ionweave.data.names import listing
from ionweave.readers.text.table import MISSING_MARKERS, NAME_LIKE_MARKERS, TextTable

# A word with a letter and a digit, or UniProt's entry name. S15 is a site.
_ACCESSION = re.compile(r"(?![STYK]\d{1,4}$)(?=.*\d)[A-Za-z][\w.|-]+|(?:[\w|-]+\|)?[A-Z0-9]+_[A-Z0-9]{3,5}")
_SYMBOL = re.compile(r"[A-Z][A-Z0-9-]+")
_UNIPROT = re.compile(
    r"(?:[A-Za-z]+_+)?(?:[OPQ]\d[A-Z0-9]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z0-9]{2}\d){1,2})(?:-\d+)?"
)
MANY_NAMES = 10  # if so many all have the mark in them, it is a part of each name
_MONTH = "(?:jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sept?|oct|okt|nov|dec|dez)"
_DATE = re.compile(
    rf"\d{{1,2}}[-. /]+{_MONTH}\.?(?:[-. /]\d{{2,4}})?|{_MONTH}[-/]\d\d|\d{{4}}-\d\d-\d\d(?:[ T]00:00:00)?|"
    r"\d{1,2}([/.])\d{1,2}\1\d{4}",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"3[6-9]\d{3}|4\d{4}")  # how Excel stores a date of these decades


def split_lists(cells: Sequence[str]) -> list[str]:
    """The cells with their names joined by ";". Another mark divides only what are evidently names."""
    if not any(mark in text for text in ["".join(set(cells))] for mark in ",: |"):
        return list(cells)
    names = {name.strip() for cell in set(cells) for name in cell.split(";")} - {""}

    def is_name(part: str) -> bool:
        return part in names or bool(_ACCESSION.fullmatch(part))

    rules: dict[str, Callable[[str], object]] = {
        r"\s*,\s*": lambda part: is_name(part) or _SYMBOL.fullmatch(part),
        r"\s*:\s*": is_name,
        r"\s+": is_name,
        r"\|": _UNIPROT.fullmatch,
    }
    lists: dict[str, str] = {}
    for mark, fits in rules.items():
        divide = re.compile(mark).split
        divided = {name: parts for name in names if len(parts := divide(name)) > 1}
        if len(divided) < max(len(names), MANY_NAMES):
            lists |= {name: ";".join(parts) for name, parts in divided.items() if all(map(fits, parts))}
    joined = {
        cell: ";".join(lists.get(name.strip(), name) for name in cell.split(";")) for cell in set(cells)
    }
    return [joined[cell] for cell in cells]


def name_cells(table: TextTable, column: int) -> list[str]:
    """As `optional_text`. NA and nan are genes, though, in a table that leaves what is missing empty."""
    cells = table.text(column)
    if not (markers := {cell for cell in set(cells) if cell and cell.lower() in MISSING_MARKERS}):
        return cells
    others = [at for at in range(table.cells.num_columns) if at != column]
    elsewhere = table.writes(("", *NAME_LIKE_MARKERS), others)
    if "" in cells or "" in elsewhere:
        markers -= set(NAME_LIKE_MARKERS) - elsewhere
    return ["" if cell in markers else cell for cell in cells]


def date_warning(path: Path, kind: str, names: Iterable[str]) -> list[str]:
    names = {name for each in set(names) for name in each.split(";")}
    dates = [name for name in names if _DATE.fullmatch(name)]
    if 2 * len(numbers := list(filter(str.isdecimal, names))) < len(names):
        dates += filter(_DAY_NUMBER.fullmatch, numbers)
    if not dates:
        return []
    return [
        f"{path.name}: among the {kind}, {listing(sorted(dates), 5)} may be names that Excel made into "
        "dates. It makes both MARC1 and MARCH1 into 1-Mar, and they then count as one. Restore the names."
    ]
