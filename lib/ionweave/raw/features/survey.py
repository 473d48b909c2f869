"""How a run was acquired, from its first spectra and without pyopenms."""

from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ionweave.raw.features.series import Kind, analyser_name, find_series
from ionweave.raw.features.xml_files import elements

_FIRST_SCANS, _FIRST_FRAGMENTS = 24, 1000  # enough for two cycles of any method
_MOST_BYTES = 50e6  # of peaks
_MS_LEVEL, _MS1_SPECTRUM, _MSN_SPECTRUM = "MS:1000511", "MS:1000579", "MS:1000580"
_FAIMS, _FILTER, _LOW, _HIGH = "MS:1001581", "MS:1000512", "MS:1000501", "MS:1000500"
_TARGET, _BELOW, _ABOVE = "MS:1000827", "MS:1000828", "MS:1000829"
_POLARITIES = {"MS:1000130": "positive", "MS:1000129": "negative"}
_TRAPS = {"MS:1000264", "MS:1000291", "MS:1000078", "MS:1000082", "MS:1000083"}
_START = "MS:1000016"
_UNKNOWN_UNITS = {
    "minute": 60.0,
    "hour": 3600.0,
    "UO:0000032": 3600.0,
    "millisecond": 1e-3,
    "UO:0000028": 1e-3,
}
_LEAST_DIA_RANGE, _LEAST_DIA_COVER = 50.0, 0.8
_SOUGHT = ("referenceableParamGroup", "fileContent", "instrumentConfiguration", "spectrum", "chromatogram")

Terms = dict[str, str]


class Survey(NamedTuple):
    series: list[Kind]  # none, in a file with no MS1 scans
    fragments: bool
    dia: bool
    time_factor: float = 1.0  # pyopenms knows minutes by their accession, and takes all else for seconds


def survey(path: Path) -> Survey:
    status = Path(path).stat()
    return _survey(Path(path), status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=2**15)
def _survey(path: Path, *stamp: int) -> Survey:
    groups: dict[str | None, Terms] = {}
    scans, isolated = list[Kind](), list[tuple[float, ...]]()
    traps, usual, declared, size, factor = {"ITMS"}, "", False, 0, 1.0
    for element in elements(path, *_SOUGHT, "offset", opening="run"):
        terms = _terms(element, groups) if element.tag != "run" else {}
        level = terms.get(_MS_LEVEL, "1" * (_MS1_SPECTRUM in terms))
        match element.tag:
            case "referenceableParamGroup":
                groups[element.get("id")] = terms
            case "fileContent":
                declared = _MSN_SPECTRUM in terms
            case "instrumentConfiguration" if _TRAPS & terms.keys():
                traps.add(element.get("id", ""))
            case "run":
                usual = element.get("defaultInstrumentConfigurationRef", "")
                traps |= {""} if usual in traps else set()
            case "spectrum" if level == "1" and len(scans) < _FIRST_SCANS:
                scans += [] if is_other_detector(element.get("id", "")) else [_kind(element, terms, usual)]
            case "spectrum" if level == "2":
                isolated.append(tuple(float(terms.get(key) or 0) for key in (_TARGET, _BELOW, _ABOVE)))
        for start in element.iterfind(f"scanList/scan/cvParam[@accession='{_START}']"):
            factor = _UNKNOWN_UNITS.get(start.get("unitAccession") or start.get("unitName", ""), 1.0)
        size += sum(len(peaks.text or "") for peaks in element.iter("binary"))
        if len(scans) == _FIRST_SCANS and (len(isolated) >= _FIRST_FRAGMENTS or size > _MOST_BYTES):
            break
    else:
        declared = False
    return Survey(find_series(scans, traps), declared or bool(isolated), _is_dia(isolated), factor)


def is_other_detector(native_id: str) -> bool:
    """Converters mark UV, and Waters' lock mass and high-energy functions, as MS1."""
    fields = dict(part.partition("=")[::2] for part in native_id.split())
    return fields.get("controllerType", "0") != "0" or fields.get("function", "1") != "1"


def _terms(element: Element, groups: dict[str | None, Terms]) -> Terms:
    """With those of the groups that it refers to."""
    terms = {term.get("accession", ""): term.get("value", "") for term in element.iter("cvParam")}
    for reference in element.iter("referenceableParamGroupRef"):
        terms |= groups.get(reference.get("ref"), {})
    return terms


def _kind(spectrum: Element, terms: Terms, usual: str) -> Kind:
    limits = (_terms(window, {}) for window in spectrum.iter("scanWindow"))
    configuration = next((scan.get("instrumentConfigurationRef", "") for scan in spectrum.iter("scan")), "")
    written = [term.get("value", "") for term in spectrum.iterfind("userParam[@name='filter string']")]
    return Kind(
        next((name for key, name in _POLARITIES.items() if key in terms), ""),
        float(terms[_FAIMS]) if terms.get(_FAIMS) else None,
        analyser_name(terms.get(_FILTER, "".join(written)), configuration * (configuration != usual)),
        tuple((float(each.get(_LOW) or 0), float(each.get(_HIGH) or 0)) for each in limits),
    )


def _is_dia(isolated: list[tuple[float, ...]]) -> bool:
    """Isolation windows that recur, and together cover a range. Those of DDA and PRM leave wide gaps."""
    counts = Counter(each for each in isolated if each[0])
    recurring = sorted(window for window, count in counts.items() if count > 1)
    if not recurring or sum(map(counts.__getitem__, recurring)) < _LEAST_DIA_COVER * len(isolated):
        return False
    centre, below, above = np.array(recurring).T
    if not (below + above).any() and len(centre) > 2:  # the widths are not given
        steps = np.diff(centre)
        return bool(np.ptp(centre) >= _LEAST_DIA_RANGE and np.ptp(steps) < 0.1 * steps.mean())
    low, high = centre - below, centre + above
    gaps, extent = (low[1:] - np.maximum.accumulate(high)[:-1]).clip(0).sum(), high.max() - low.min()
    return bool(extent >= _LEAST_DIA_RANGE and gaps <= (1 - _LEAST_DIA_COVER) * extent)
