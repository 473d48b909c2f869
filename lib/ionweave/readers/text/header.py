"""Finding a table's header and separator, in a text file or a workbook."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.limits import COLUMNS, STREAMED_BYTES, Limit
from ionweave.data.names import counted
from ionweave.data.samples import KNOWN_COLUMNS
from ionweave.readers.text.decoding import text_blocks
from ionweave.readers.text.workbook import is_workbook, worksheet_text, worksheet_top

SEPARATORS = "\t,;|"
HEADER_SEARCH_LINES = 50
HEADER_HEIGHT = 20  # the most lines that names with line breaks in them can take
PADDING = " \t\n\u00a0\u2009\u202f\u3000\u200b\ufeff"
REMARKS = ("#", "```")  # how a comment starts, and the fence around text copied from a web page


def header_key(name: str) -> str:
    """A column's name without the differences of case and spacing that R and spreadsheets bring."""
    return re.sub(r"[\s._-]+", " ", name.casefold()).strip()


@dataclass(frozen=True)
class Header:
    path: Path
    separator: str
    names: list[str]
    line: int
    first_row: int  # the line below the header
    above: list[str]  # the lines above it
    warnings: list[str]  # may grow while the rows are read


def open_table(
    path: Path,
    expected: Collection[str],
    encoding: str = "auto",
    limit: Limit = STREAMED_BYTES,
    telling: Collection[str] | None = None,
    top_only: bool = False,
) -> tuple[Header, Iterator[bytes]]:
    """The early line that holds most of the `expected` names, and the rest in blocks of whole UTF-8 lines.

    The `telling` names choose among worksheets. By default they are those that no sample sheet has.
    With `top_only`, a workbook is read only far enough to show the names in its header.
    """
    csv.field_size_limit(2**31 - 1)  # MaxQuant's lists of ids outgrow the default
    keys, warnings = set(map(header_key, expected)), list[str]()
    if is_workbook(path):
        marks = set(map(header_key, telling)) if telling else keys - set(map(header_key, KNOWN_COLUMNS))
        likeness = partial(_known, keys=marks)
        text = worksheet_top(path, likeness) if top_only else worksheet_text(path, likeness, warnings)
        limit.check(len(text), path)
        blocks, separators = iter([text]), "\t"
    else:
        blocks, separators = text_blocks(path, encoding, warnings, limit), SEPARATORS
    start = b""
    for block in blocks:
        if (start := start + block).count(b"\n") >= HEADER_SEARCH_LINES + HEADER_HEIGHT:
            break
    top = [line.decode() for line in islice(io.BytesIO(start), HEADER_SEARCH_LINES + HEADER_HEIGHT)]
    if not any(line.strip(PADDING + SEPARATORS) for line in top[:HEADER_SEARCH_LINES]):
        problem = "starts with too many empty lines" if start.strip(b" \t\n,;|") else "is empty"
        raise InputError(f"{path}: the file {problem}. Check the path, or export the file again.")
    first, end, separator, names = _find_header(top, keys, separators)
    COLUMNS.check(len(names), f"{path}, line {first + 1}")
    written = "".join(top[first:end])
    if end > first + 1 and (written.count('"') % 2 or written.count(separator) >= 2 * len(names) - 2 > 0):
        raise InputError(f'{path}, line {first + 1}: a quote (") opens and does not close. Remove it.')
    if _has_row_numbers(top[end:], separator, len(names)):
        names = ["", *names]
    titles = [line for line in top[:first] if line.strip(PADDING + SEPARATORS)]
    if count := sum(not line.startswith((*REMARKS, "sep=")) for line in titles):
        warnings.append(f"{path.name}: skipped {counted(count, 'line')} of text above the header.")
    body = start[sum(len(line.encode()) for line in top[:end]) :]
    return Header(path, separator, names, first + 1, end + 1, top[:first], warnings), chain([body], blocks)


def _known(cells: Iterable[str], keys: set[str]) -> int:
    # Only short cells can be known names, which spares the regular expression most of a wide table.
    names = (cell.strip(PADDING) for cell in cells if len(cell) < 60)
    return len({header_key(name) for name in names if name[:1].isalpha()} & keys)


def _find_header(lines: list[str], keys: set[str], separators: str) -> tuple[int, int, str, list[str]]:
    """Its first line and the one after its last, from 0; the separator; and the names."""
    best: tuple[int, int, str, list[str]] = (0, 1, "\t", [""])
    best_score = (0, 0)
    for separator in separators + " ":
        # Columns that are lined up with spaces are the last resort, and need two known names.
        if separator == " " and (best_score[0] or separators != SEPARATORS):
            break
        for number in range(min(len(lines), HEADER_SEARCH_LINES)):
            rows = csv.reader(lines[number:][:HEADER_HEIGHT], delimiter=separator, skipinitialspace=True)
            cells = next(rows, [])
            known = _known(cells, keys)
            # The count of cells is capped: it tells a title from a header, but must not favour a data row.
            score = (known, min(sum(bool(cell.strip(PADDING)) for cell in cells), 2))
            better = score > best_score or (score == best_score and number < best[0])
            if better and (separator != " " or known > 1):
                best, best_score = (number, number + rows.line_num, separator, cells), score
    return *best[:3], [re.sub(r"[\t\n]+", " ", cell.strip(PADDING)) for cell in best[3]]


def _has_row_numbers(rows: list[str], separator: str, width: int) -> bool:
    """R's write.table starts each row with its number in quotes, and gives that column no name."""
    if not rows or not re.match(rf'"\d+"{re.escape(separator)}', rows[0]):
        return False
    return any(len(cells) == width + 1 and cells[-1] for cells in csv.reader(rows, delimiter=separator))
