"""Telling a text's encoding from its bytes."""

import codecs
import re

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WESTERN = "cp1252"
_USUAL = "€‘’“”–—…™\u00a0£§©®°±²³µ·" + "".join(map(chr, range(0xC0, 0x100)))
# A byte that Western text seldom has; a word in another alphabet; or a letter in UTF-8.
_NOT_WESTERN = re.compile(
    rb"[^\x00-\x7f%s]|[\xc0-\xff]{3}|[\xc2\xc3\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}" % _USUAL.encode(WESTERN)
)


def marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that a file's start shows, if any."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def looks_western(data: bytes) -> bool:
    """Whether text that is not UTF-8 reads well in the code page that Excel on Windows saves by default."""
    return not _NOT_WESTERN.search(data)
