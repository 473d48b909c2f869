"""A file's bytes, whether or not it is compressed."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.limits import STREAMED_BYTES, Limit, check_expansion
from ionweave.data.names import counted, listing

BLOCK_BYTES = 1 << 22
ZIP = b"PK\x03\x04"
# zipfile raises RuntimeError for a password or an unknown method, and ValueError for a damaged name.
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


def read_blocks(path: Path, limit: Limit = STREAMED_BYTES, size: int = BLOCK_BYTES) -> Iterator[bytes]:
    """The file's bytes, unpacked, in blocks of at most `size`."""
    opened = False
    try:
        with open(path, "rb") as file:
            opened = True
            limit.check(os.fstat(file.fileno()).st_size, path)
            stream, total = _unpacked(file, path), 0
            while block := stream.read(size):
                limit.check(total := total + len(block), path)
                if stream is not file:
                    check_expansion(file.tell(), total, path)
                yield block
    except (OSError, *DAMAGE) as error:
        if isinstance(error, OSError) and error.errno and not (opened and error.errno == 22):
            raise InputError(f"{path}: cannot read the file ({error.strerror}). Check the path.") from None
        raise InputError(
            f"{path}: the compressed data is truncated, damaged or locked by a password. Copy the file "
            "again, or, if it is an Excel workbook or an archive, save it again."
        ) from None


def _unpacked(file: BufferedReader, path: Path) -> Any:
    start = file.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if re.match(rb"BZh[1-9]1AY&SY", start):
        return bz2.BZ2File(file)
    if start.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(file)
    if not start.startswith(ZIP):
        return file
    archive = zipfile.ZipFile(file)
    members = [
        each for each in archive.infolist() if not re.search(r"/$|__MACOSX/|\.DS_Store$", each.filename)
    ]
    if len(members) != 1:
        raise InputError(
            f"{path}: this zip archive holds {counted(len(members), 'file')} "
            f"({listing((each.filename for each in members), 4)}). Unpack it, and name one of them."
        )
    return open_member(archive, members[0], path)


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> Any:
    """zipfile unpacks only its two usual methods in bounded steps."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: this zip archive uses an unusual method of compression. Unpack it first.")
    return archive.open(member)
