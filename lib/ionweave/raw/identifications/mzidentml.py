"""Hits from mzIdentML, whose results refer to peptides, proteins and files that were listed before them."""

from collections.abc import Iterator
from math import nan
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ionweave.raw.features.xml_files import elements
from ionweave.raw.identifications.hits import Hit, read_scores
from ionweave.raw.identifications.peptides import Peptide, unimod_shift

_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")  # scan start time, retention time, retention time(s)
_SCAN_NUMBERS = ("MS:1001115", "MS:1000797", "MS:1003057")  # scan number(s), peak list scans, scan number
_SECONDS = {"UO:0000031": 60, "minute": 60, "UO:0000032": 3600, "hour": 3600}
_LISTED = ("DBSequence", "Peptide", "PeptideEvidence", "SpectraData")


class _Evidence(NamedTuple):
    accession: str
    decoy: bool
    peptide: str


def read_mzidentml(path: Path) -> Iterator[Hit]:
    accessions, peptides, evidence, runs = {}, {}, {}, {}
    for element in elements(path, *_LISTED, "SpectrumIdentificationResult", "ProteinAmbiguityGroup"):
        about = element.attrib
        match element.tag:
            case "DBSequence":
                accessions[about["id"]] = about["accession"]
            case "Peptide":
                peptides[about["id"]] = _peptide(element)
            case "PeptideEvidence":
                decoy = about.get("isDecoy") in ("true", "1")
                evidence[about["id"]] = _Evidence(
                    accessions[about["dBSequence_ref"]], decoy, about.get("peptide_ref", "")
                )
            case "SpectraData":
                runs[about["id"]] = about.get("location") or about.get("name", about["id"])
            case "SpectrumIdentificationResult":
                yield from _hits(element, runs[about["spectraData_ref"]], peptides, evidence)


def _hits(
    result: Element, run: str, peptides: dict[str, Peptide], evidence: dict[str, _Evidence]
) -> Iterator[Hit]:
    name = result.attrib["spectrumID"].removeprefix("mzMLid=")
    # An index counts the spectra of the file that was searched, often an MGF.
    scan = next((term for term in result.iterfind("cvParam") if term.get("accession") in _SCAN_NUMBERS), None)
    if name.startswith("index=") and scan is not None and scan.get("value", "").isdigit():
        name = f"scan={scan.attrib['value']}"
    spectrum = Hit(run, name, _time(result), nan)
    yield spectrum
    for item in result.iterfind("SpectrumIdentificationItem"):
        sources = [evidence[ref.attrib["peptideEvidence_ref"]] for ref in item.iter("PeptideEvidenceRef")]
        yield spectrum._replace(
            mz=float(item.attrib["experimentalMassToCharge"]),
            charge=int(item.attrib["chargeState"]),
            rank=int(item.attrib["rank"]),
            peptide=peptides[item.get("peptide_ref") or sources[0].peptide],
            proteins=tuple(source.accession for source in sources if not source.decoy),
            decoy=bool(sources) and all(source.decoy for source in sources),
            scores=read_scores(
                {term.get(key, ""): term.get("value", "") for term in item for key in ("name", "accession")}
            ),
            passed=item.get("passThreshold") not in ("false", "0"),
        )


def _time(result: Element) -> float:
    for term in result.iter("cvParam"):
        if term.get("accession") in _TIMES:
            unit = term.get("unitAccession") or term.get("unitName", "")
            return float(term.attrib["value"]) * _SECONDS.get(unit, _SECONDS.get(term.get("unitName", ""), 1))
    return nan


def _peptide(element: Element) -> Peptide:
    residues = list(element.findtext("PeptideSequence", "").strip())
    for change in element.iter("SubstitutionModification"):
        residues[int(change.attrib["location"]) - 1] = change.attrib["replacementResidue"]
    # A modification with no location keeps its mass, at the N terminus.
    shifts = [(int(change.get("location", 0)), _shift(change)) for change in element.iter("Modification")]
    return Peptide("".join(residues), tuple(shifts))


def _shift(modification: Element) -> float:
    for term in modification.iter("cvParam"):
        source, _, record = term.get("accession", "").partition(":")
        if source == "UNIMOD" and "monoisotopicMassDelta" not in modification.attrib:
            return unimod_shift(int(record))
    about = modification.attrib
    return float(about.get("monoisotopicMassDelta") or about["avgMassDelta"])
