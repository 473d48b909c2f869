"""An Excel worksheet as tab-separated text, row for line, so that it is read like any other table."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.limits import WORKBOOK_CELLS
from ionweave.data.names import listing
from ionweave.readers.text.unpacking import DAMAGE, ZIP
from ionweave.readers.text.xlsx import survey_worksheets, workbook_kind
from ionweave.readers.text.xlsx_top import top_rows

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # also the wrapping of any workbook that has a password
TOP_ROWS = 50
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_workbook(path: Path) -> bool:
    start = _start(path)
    return start == OLD_EXCEL or (start == ZIP and workbook_kind(path) is not None)


def worksheet_text(path: Path, likeness: Callable[[list[str]], int], warnings: list[str]) -> bytes:
    """The worksheet that has the row of greatest `likeness` to a header. Adds to `warnings`."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    old = _start(path) == OLD_EXCEL
    if not old and (kind := workbook_kind(path)) != "xlsx":
        raise InputError(f"{path}: this is an .{kind} workbook. Save it as .xlsx, or as tab-separated text.")
    try:
        faults = {} if old else survey_worksheets(path)
        with open(path, "rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheet = _choose(book, likeness, path, warnings)
            rows = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            merged = sheet.merged_cell_ranges or []
    except PasswordError:
        raise InputError(f"{path}: this Excel workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not panic and not isinstance(error, (CalamineError, OSError, SyntaxError, OverflowError, *DAMAGE)):
            raise
        raise InputError(
            f"{path}: this is no Excel workbook, or a damaged one. Save it again as .xlsx, or as text."
        ) from None
    if old:
        warnings.append(f"{path.name}: in an .xls file, errors such as #DIV/0! are read as empty cells.")
    for (row, column), fault in faults.get(sheet.name, {}).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = fault
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    _fill_down(rows, merged, likeness)
    return _tab_separated(rows)


def worksheet_top(path: Path, likeness: Callable[[list[str]], int]) -> bytes:
    """The top of the same worksheet, without loading any. Its columns need not line up."""
    try:
        sheets = [rows for rows in top_rows(path, TOP_ROWS) if rows]
    except (OSError, SyntaxError, *DAMAGE):
        raise InputError(f"{path}: this is no .xlsx workbook, or a damaged one. Save it again.") from None
    return _tab_separated(max(sheets, key=lambda rows: max(map(likeness, rows)), default=[]))


def _tab_separated(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _start(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(4)
    except OSError:
        return b""


def _choose(book: Any, likeness: Callable[[list[str]], int], path: Path, warnings: list[str]) -> Any:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    scores, best = dict[str, int](), None
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        if (sheet := book.get_sheet_by_name(about.name)).end is None:
            continue
        WORKBOOK_CELLS.check((sheet.end[0] + 1) * (sheet.end[1] + 1), path)
        score = max(likeness(list(map(_as_text, row))) for row in sheet.to_python(nrows=TOP_ROWS))
        if score > max(scores.values(), default=-1):
            best = sheet
        scores[about.name] = score
    if best is None:
        raise InputError(f"{path}: the workbook is empty. Check the path, or save the file again.")
    alike = [name for name, score in scores.items() if score == scores[best.name]]
    if len(alike) > 1 and scores[best.name]:
        raise InputError(
            f"{path}: any of the worksheets {listing(alike)} could be meant. Hide or remove all but one."
        )
    if others := [name for name in scores if name != best.name]:
        warnings.append(f'{path.name}: read the worksheet "{best.name}", and not {listing(others)}.')
    return best


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps a true number from ever being taken for thousands.
        return text + "0" if len(text) < 9 and _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, str):
        return unicodedata.normalize("NFC", re.sub(r"[\0\t\r\n]+", " ", value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)


def _fill_down(rows: list[list[str]], merged: list[Any], likeness: Callable[[list[str]], int]) -> None:
    """A merged cell is stored in its top row alone. A merged column name moves to its bottom row."""
    for (top, column), (bottom, _) in merged:
        if top < (bottom := min(bottom, len(rows) - 1)) and column < len(rows[top]):
            value = rows[top][column]
            named = top < TOP_ROWS and likeness([value]) > 0
            for row in range(top, bottom + 1):
                rows[row][column] = "" if named and row < bottom else value
