"""Quick checks of raw and identification files, made before any job starts and without pyopenms."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from ionweave.data.errors import InputError
from ionweave.data.limits import check_expansion

CONVERT = "Convert the raw file to mzML with ProteoWizard's msconvert."
NO_MS1 = (
    "has no MS1 scans; it may hold only fragment scans or SRM chromatograms. "
    "Convert the raw file again without a filter on the MS level."
)
BOTH_POLARITIES = (
    "switches between positive and negative scans. Write one file for each with "
    'msconvert --filter "polarity positive" (and negative), and run them as two studies.'
)
MOBILITY = (
    "has MS1 scans at several ion mobilities or FAIMS voltages. Write one file for each FAIMS voltage and "
    "list them as fractions; sum other ion mobility scans over mobility, then centroid them."
)
_COPY_AGAIN = "Copy or write the file again."
_IDENTIFICATIONS = {"IdXML": "idXML", "MzIdentML": "mzIdentML", "msms_pipeline_analysis": "pepXML"}
_END = 2**16  # bytes read at either end
_FIRST_SCANS = 8
_MS_LEVEL, _MS1_SPECTRUM, _FAIMS = "MS:1000511", "MS:1000579", "MS:1001581"
_POLARITIES = {"MS:1000129", "MS:1000130"}


def check_mzml(path: Path) -> None:
    """Refuse a file that is not whole mzML, or whose first MS1 scans show that it cannot be used."""
    if Path(path).is_dir():
        raise InputError(f"{path}: a folder, such as a vendor's .d or .raw, not mzML. {CONVERT}")
    root = _root(path)
    if root not in ("mzML", "indexedmzML"):
        found = f"holds {root}, not mzML" if root else "not mzML; it may be a vendor's raw file"
        raise InputError(f"{path}: {found}. {CONVERT}")
    _check_whole(path, root)
    scans = _first_ms1_scans(path)
    if not scans:
        raise InputError(f"{path}: {NO_MS1}")
    if {term for scan in scans for term in scan} >= _POLARITIES:
        raise InputError(f"{path}: {BOTH_POLARITIES}")
    if len({scan.get(_FAIMS) for scan in scans} - {None}) > 1:
        raise InputError(f"{path}: {MOBILITY}")


def check_identifications(path: Path) -> None:
    """Refuse a file that is not whole idXML, mzIdentML or pepXML."""
    identification_format(path)
    _check_whole(path, _root(path))


def identification_format(path: Path) -> str:
    """idXML, mzIdentML or pepXML, by content."""
    root = _root(path)
    if root not in _IDENTIFICATIONS:
        raise InputError(
            f"{path}: {f'holds {root}, ' if root else ''}not idXML, mzIdentML or pepXML. "
            "Export the search results in one of these, or convert them with OpenMS' IDFileConverter."
        )
    return _IDENTIFICATIONS[root]


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The bytes of an XML file, gzipped or not. A failure to read or parse them names the file."""
    try:
        with open(path, "rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path in the sample sheet.") from error
    except EOFError as error:
        raise InputError(f"{path}: truncated: the gzip stream ends early. {_COPY_AGAIN}") from error
    except (gzip.BadGzipFile, zlib.error, ParseError) as error:
        raise InputError(f"{path}: damaged ({error}). {_COPY_AGAIN}") from error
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


def _root(path: Path) -> str:
    """The name of the outermost element; empty if the file is not XML."""
    with opened(path) as file:
        head = file.read(_END)
    if not head.strip():
        raise InputError(f"{path}: empty. {_COPY_AGAIN}")
    found = re.match(rb"(?:\xef\xbb\xbf)?(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<([\w:]+)", head, re.S)
    return found[1].decode().rpartition(":")[2] if found else ""


def _check_whole(path: Path, root: str) -> None:
    with opened(path) as file:
        if not isinstance(file, gzip.GzipFile):
            file.seek(max(0, Path(path).stat().st_size - _END))
        tail = b""
        while block := file.read(16 * _END):
            tail = tail[-_END:] + block
            if isinstance(file, gzip.GzipFile):
                check_expansion(file.fileobj.tell(), file.tell(), path)  # type: ignore[union-attr,attr-defined]
    if not re.search(rf"</(?:\w+:)?{root}\s*>".encode(), tail[-_END:]):
        raise InputError(f"{path}: truncated: it ends before </{root}>. {_COPY_AGAIN}")


def _first_ms1_scans(path: Path) -> list[dict[str, str]]:
    """Their terms and values, with those of the groups that they refer to."""
    groups: dict[str | None, dict[str, str]] = {}
    scans = []
    for element in elements(path, "referenceableParamGroup", "spectrum", "chromatogram", "offset"):
        terms = {term.get("accession", ""): term.get("value", "") for term in element.iter("cvParam")}
        for reference in element.iter("referenceableParamGroupRef"):
            terms |= groups.get(reference.get("ref"), {})
        if element.tag == "referenceableParamGroup":
            groups[element.get("id")] = terms
        elif element.tag == "spectrum" and terms.get(_MS_LEVEL, "1" * (_MS1_SPECTRUM in terms)) == "1":
            scans.append(terms)
        if len(scans) == _FIRST_SCANS:
            break
    return scans
