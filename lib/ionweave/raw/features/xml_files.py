"""XML files of any size, gzipped or not."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from ionweave.data.errors import InputError

COPY_AGAIN = "Copy or write the file again."


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The bytes of an XML file, gzipped or not. A failure to read or parse them names the file."""
    try:
        with open(path, "rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path in the sample sheet.") from error
    except EOFError as error:
        raise InputError(f"{path}: truncated: the gzip stream ends early. {COPY_AGAIN}") from error
    except (gzip.BadGzipFile, zlib.error, ParseError) as error:
        raise InputError(f"{path}: damaged ({error}). {COPY_AGAIN}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and rights.") from error


def elements(path: Path, *names: str, opening: str = "") -> Iterator[Element]:
    """Each element of these names once it is complete, with no namespaces, and emptied after use.

    An element named by `opening` is given at its start, for its attributes.
    """
    with opened(path) as file:
        for event, element in iterparse(file, ("start", "end") if opening else ("end",)):
            element.tag = element.tag.rpartition("}")[2]
            if event == "start" and element.tag == opening:
                yield element
            elif event == "end" and element.tag in names:
                yield element
                element.clear()
