"""From a file on disk to UTF-8 text with plain line ends."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from ionweave.data.charsets import WESTERN, looks_western, marked_encoding
from ionweave.data.errors import InputError
from ionweave.data.limits import LINE_BYTES, STREAMED_BYTES, WHOLE_BYTES, Limit
from ionweave.readers.text.unpacking import BLOCK_BYTES, ZIP, read_blocks

NOT_TEXT = {
    ZIP: "an Excel workbook or a zip archive inside another archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x1f\x8b": "compressed twice",
    b"<?xml": "an XML file",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"{\\rtf": "rich text",
    b"version https://git-lfs": "a Git LFS pointer (`git lfs pull` fetches its file)",
}


def read_utf8(path: Path, encoding: str = "auto") -> bytes:
    """The file's text. `encoding` is for files that are not Unicode, so the table and sheet may differ."""
    return b"".join(text_blocks(path, encoding, [], WHOLE_BYTES))


def text_blocks(
    path: Path, encoding: str, warnings: list[str], limit: Limit = STREAMED_BYTES, size: int = BLOCK_BYTES
) -> Iterator[bytes]:
    """The file's text in blocks of whole lines, with accents composed. Adds to `warnings`."""
    blocks = read_blocks(path, limit, size)
    first = next(blocks, b"")
    if kind := next((kind for magic, kind in NOT_TEXT.items() if first.startswith(magic)), None):
        raise _not_text(path, kind)
    blocks, chosen = chain([first], blocks), None
    if marked := marked_encoding(first):
        chosen = "utf-8"
        if marked != "utf-8-sig":
            blocks = _transcoded(blocks, marked, path)
    for index, block in enumerate(_whole_lines(blocks, path)):
        if b"\0" in block:
            raise _not_text(path, "a binary file, or text with NUL bytes in it")
        if not block.isascii():
            chosen = chosen or _choose(block, encoding, path, warnings)
            try:
                text = block.decode(chosen)
            except UnicodeError as error:
                before = _whole_lines(read_blocks(path, limit, size), path)
                line = sum(next(before).count(b"\n") for _ in range(index))
                line += block.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise _undecodable(f"{path}, line {line}", chosen) from None
            block = unicodedata.normalize("NFC", text.replace("\ufeff", "")).encode(errors="replace")
        yield block


def _not_text(path: Path, kind: str) -> InputError:
    return InputError(
        f"{path}: this is {kind}, not a text table. Save it as tab- or comma-separated text, gzipped or not."
    )


def _undecodable(place: str, encoding: str) -> InputError:
    return InputError(
        f"{place}: this is not {encoding.upper()} text. Save the file as UTF-8, or name its encoding, such "
        "as input.encoding=cp1252 for Western European Windows."
    )


def _transcoded(blocks: Iterable[bytes], encoding: str, path: Path) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(
            f"{path}: it starts as {encoding.upper()} text, but is cut short or damaged. Save it again."
        ) from None


def _whole_lines(blocks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        block = rest + block
        # A carriage return at the very end may have its line feed in the next block.
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -2) + 1
        rest = block[end:]
        LINE_BYTES.check(len(rest), path)
        if end:
            yield _plain_line_ends(block[:end])
    if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS
        yield _plain_line_ends(rest)


def _plain_line_ends(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    plain = block.replace(b"\r\n", b"\n")
    return re.sub(rb"\r\r?\n|\r", b"\n", block) if b"\r" in plain else plain


def _choose(block: bytes, encoding: str, path: Path, warnings: list[str]) -> str:
    """The encoding, by the first block that is not ASCII."""
    try:
        block.decode()
    except UnicodeDecodeError as error:
        if encoding != "auto":
            return encoding
        if looks_western(block):
            around = block[max(error.start - 20, 0) : error.start + 20].decode(WESTERN)
            word = next(word for word in re.split(r'[\t\n,;|"]', around) if not word.isascii())
            warnings.append(
                f'{path.name} is not UTF-8, and was read as Western European Windows text: "{word}". If that '
                f"is wrong, set input.encoding; input.encoding={WESTERN} confirms it."
            )
            return WESTERN
    return "utf-8"
