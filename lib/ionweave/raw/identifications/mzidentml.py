"""Hits from mzIdentML, whose results refer to peptides, proteins and files that were listed before them."""

from collections.abc import Iterator
from math import nan
from pathlib import Path
from xml.etree.ElementTree import Element

from ionweave.raw.features.checks import elements
from ionweave.raw.identifications.hits import Hit, read_scores
from ionweave.raw.identifications.peptides import Peptide, unimod_shift

_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")  # scan start time, retention time, retention time(s)
_SCAN_NUMBER = "MS:1001115"
_MINUTE = {"UO:0000031", "minute"}
_LISTED = ("DBSequence", "Peptide", "PeptideEvidence", "SpectraData")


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
                evidence[about["id"]] = accessions[about["dBSequence_ref"]], decoy
            case "SpectraData":
                runs[about["id"]] = about.get("location") or about.get("name", about["id"])
            case "SpectrumIdentificationResult":
                yield from _hits(element, runs[about["spectraData_ref"]], peptides, evidence)


def _hits(
    result: Element, run: str, peptides: dict[str, Peptide], evidence: dict[str, tuple[str, bool]]
) -> Iterator[Hit]:
    name = result.attrib["spectrumID"]
    # An index counts the spectra of the file that was searched, often an MGF.
    scan = result.find(f"cvParam[@accession='{_SCAN_NUMBER}']")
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
            peptide=peptides[item.attrib["peptide_ref"]],
            proteins=tuple(accession for accession, decoy in sources if not decoy),
            decoy=bool(sources) and all(decoy for _, decoy in sources),
            scores=read_scores({term.get("name", ""): term.get("value", "") for term in item}),
        )


def _time(result: Element) -> float:
    for term in result.iter("cvParam"):
        if term.get("accession") in _TIMES:
            in_minutes = {term.get("unitAccession"), term.get("unitName")} & _MINUTE
            return float(term.attrib["value"]) * (60 if in_minutes else 1)
    return nan


def _peptide(element: Element) -> Peptide:
    residues = list(element.findtext("PeptideSequence", "").strip())
    for change in element.iter("SubstitutionModification"):
        residues[int(change.attrib["location"]) - 1] = change.attrib["replacementResidue"]
    shifts = [(int(change.attrib["location"]), _shift(change)) for change in element.iter("Modification")]
    return Peptide("".join(residues), tuple(shifts))


def _shift(modification: Element) -> float:
    for term in modification.iter("cvParam"):
        source, _, record = term.get("accession", "").partition(":")
        if source == "UNIMOD" and "monoisotopicMassDelta" not in modification.attrib:
            return unimod_shift(int(record))
    return float(modification.attrib["monoisotopicMassDelta"])
