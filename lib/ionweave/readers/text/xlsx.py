"""What calamine does not tell of an .xlsx file: its size before it is loaded, and its cells with no value.

calamine lays a worksheet out as one dense array, and gives an error such as #DIV/0! as an empty cell.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from ionweave.data.errors import InputError
from ionweave.data.limits import LINE_BYTES, WHOLE_BYTES, WORKBOOK_CELLS, check_expansion
from ionweave.readers.text.unpacking import BLOCK_BYTES, DAMAGE, open_member

Faults = dict[tuple[int, int], str]  # (row, column), from 0 -> what to show in the cell

KINDS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
UNCOMPUTED = "(a formula that was never computed: open the workbook and save it)"
_CELL = rb"<(?:\w+:)?c\s[^<>]*?"
_PLACE = rb"""\br=["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_CELL + _PLACE + rb"[^<>]*+(?<!/)>")
_ROW = re.compile(rb"""[<:]row\s[^<>]*?\br=["'](\d+)["'][^<>]*+(?<!/)>""")
_ERROR = re.compile(
    _CELL + rb"""\bt=["']e["'][^<>]*>(?:<(?:\w+:)?f\b[^<>]*>(?:[^<>]*</[\w:]+>)?)?<[\w:]+>([^<]*)<"""
)
# A formula that gave empty text has the type "str".
_FORMULA = re.compile(
    rb"""<(?:\w+:)?c\s(?![^<>]*\bt=["']str["'])[^<>]*><(?:\w+:)?f\b[^<>]*>(?:[^<>]*</(?:\w+:)?f>)?"""
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def workbook_kind(path: Path) -> str | None:
    try:
        with zipfile.ZipFile(path) as archive:
            return next((KINDS[name] for name in archive.namelist() if name in KINDS), None)
    except (OSError, *DAMAGE):
        return None


def survey_worksheets(path: Path) -> dict[str, Faults]:
    """Refuse a workbook that is too large to load, and give each worksheet's errors by its name."""
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_expansion(path.stat().st_size, unpacked, path)
        WHOLE_BYTES.check(unpacked, path)
        return {
            sheet["name"]: _survey(_rows(archive, member, path), f'{path}, worksheet "{sheet["name"]}"')
            for sheet, member in worksheet_parts(archive, path)
        }


def worksheet_parts(archive: zipfile.ZipFile, path: Path) -> Iterator[tuple[dict[str, str], zipfile.ZipInfo]]:
    """Each worksheet's attributes, and the member of the archive that holds its cells."""
    members = {member.filename.lower(): member for member in archive.infolist()}

    def elements(name: str) -> Iterator[dict[str, str]]:
        if name not in members:
            raise zipfile.BadZipFile(name)
        for element in ElementTree.parse(open_member(archive, members[name], path)).iter():
            yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}

    targets = {each.get("Id"): each.get("Target", "") for each in elements("xl/_rels/workbook.xml.rels")}
    for sheet in (each for each in elements("xl/workbook.xml") if "sheetId" in each and "name" in each):
        part = str(PurePosixPath("/xl", targets.get(sheet.get("id"), "").removeprefix("xl/")))[1:].lower()
        if part in members:
            yield sheet, members[part]


def _rows(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> Iterator[bytes]:
    """The XML in blocks that end between two rows."""
    stream, rest = open_member(archive, member, path), b""
    while block := stream.read(BLOCK_BYTES):
        head, mark, rest = (rest + block).rpartition(b"row>")
        LINE_BYTES.check(len(rest), path)
        yield head + mark
    yield rest


def _survey(blocks: Iterator[bytes], place: str) -> Faults:
    height, width, faults = 0, 0, Faults()
    for block in blocks:
        if filled := _FILLED.findall(block):
            letters, numbers = map(set, zip(*filled, strict=True))
            height, width = max(height, *map(int, numbers)), max(width, *map(_column_number, letters))
        elif numbers := set(_ROW.findall(block)):  # a cell may leave out its place, and follow the one before
            height = max(height, *map(int, numbers))
            width = max(width, *(len(re.findall(rb"[<:]c[ />]", row)) for row in block.split(b"row>")))
        WORKBOOK_CELLS.check(height * width, place)
        found = [(cell[0], cell[1].decode()) for cell in _ERROR.finditer(block)] if b">#" in block else []
        if b"f>" in block:
            found += [(cell[0], UNCOMPUTED) for cell in _FORMULA.finditer(block)]
        for xml, fault in found:
            if not (at := re.search(_PLACE, xml)):
                raise InputError(f'{place}: a cell holds "{fault}". Open the workbook, and save it again.')
            faults[int(at[2]) - 1, _column_number(at[1]) - 1] = fault
    return faults


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1][:8]))
