"""Quick checks of raw and identification files, made before any job starts and without pyopenms."""

import gzip
import re
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.limits import check_expansion
from ionweave.raw.features.survey import survey
from ionweave.raw.features.xml_files import COPY_AGAIN, opened

CONVERT = "Convert the raw file to mzML with ProteoWizard's msconvert."
NO_MS1 = (
    "has no MS1 scans; it may hold only fragment scans, SRM chromatograms, UV, or Waters functions after the "
    "first. Convert the raw file again without a filter on the MS level or the function."
)
DIA = (
    "is a DIA run, whose fragments Ionweave does not read from mzML. Search it with DIA-NN or Spectronaut, "
    "and give that table with --ions. To quantify its MS1 scans alone, set features.dia=ms1."
)
_IDENTIFICATIONS = {"IdXML": "idXML", "MzIdentML": "mzIdentML", "msms_pipeline_analysis": "pepXML"}
_END = 2**16  # bytes read at either end


def check_mzml(path: Path, dia: bool = False) -> None:
    """Refuse a file that is not whole mzML, or whose first scans show that it cannot be used."""
    if Path(path).is_dir():
        raise InputError(f"{path}: a folder, such as a vendor's .d or .raw, not mzML. {CONVERT}")
    root = _root(path)
    if root not in ("mzML", "indexedmzML"):
        found = f"holds {root}, not mzML" if root else "not mzML; it may be a vendor's raw file"
        raise InputError(f"{path}: {found}. {CONVERT}")
    _check_whole(path, root)
    if not survey(path).series:
        raise InputError(f"{path}: {NO_MS1}")
    if survey(path).dia and not dia:
        raise InputError(f"{path}: {DIA}")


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


def _root(path: Path) -> str:
    """The name of the outermost element; empty if the file is not XML."""
    with opened(path) as file:
        head = file.read(_END)
    if not head.strip():
        raise InputError(f"{path}: empty. {COPY_AGAIN}")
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
        raise InputError(f"{path}: truncated: it ends before </{root}>. {COPY_AGAIN}")
