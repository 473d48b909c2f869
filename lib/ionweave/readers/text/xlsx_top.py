"""The top rows of an .xlsx file's worksheets, streamed, since calamine can only load a worksheet whole."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from ionweave.readers.text.unpacking import open_member
from ionweave.readers.text.xlsx import worksheet_parts

Cell = str | int  # text, or the number of a string that the worksheets share


def top_rows(path: Path, count: int) -> list[list[list[str]]]:
    """For each visible worksheet, the cells that its first rows store. Empty ones may be left out."""
    with zipfile.ZipFile(path) as archive:
        sheets = [
            [_cells(row) for row in islice(_elements(open_member(archive, member, path), "row"), count)]
            for about, member in worksheet_parts(archive, path)
            if about.get("state", "visible") == "visible"
        ]
        wanted = {cell for rows in sheets for row in rows for cell in row if isinstance(cell, int)}
        shared: dict[int, str] = {}
        for member in archive.infolist():
            if wanted and member.filename.lower() == "xl/sharedstrings.xml":
                strings = islice(_elements(open_member(archive, member, path), "si"), max(wanted) + 1)
                shared = {number: _text(each) for number, each in enumerate(strings) if number in wanted}
    return [
        [[shared.get(cell, "") if isinstance(cell, int) else cell for cell in row] for row in rows]
        for rows in sheets
    ]


def _elements(stream: IO[bytes], name: str) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(stream):
        if element.tag.rpartition("}")[2] == name:
            yield element
            element.clear()


def _cells(row: ElementTree.Element) -> list[Cell]:
    return [
        int(value) if (value := cell.findtext("{*}v")) and cell.get("t") == "s" else value or _text(cell)
        for cell in row
    ]


def _text(element: ElementTree.Element) -> str:
    """Text in several styles is stored in pieces."""
    return re.sub(r"[\t\r\n]+", " ", "".join(piece.text or "" for piece in element.iterfind(".//{*}t")))
