"""Scans as mzML and identifications as idXML, through pyopenms. Simulated studies are written this way."""

import gzip
from pathlib import Path
from typing import TypeVar

import pyopenms as oms

from ionweave.data.raw.scans import Identifications, Scans
from ionweave.storage import replacing

Result = TypeVar("Result", oms.ProteinIdentification, oms.PeptideIdentification)


def write_mzml(path: str | Path, scans: Scans, *, profile: bool = False) -> None:
    """Gzipped if the name ends in .gz."""
    kinds = oms.SpectrumSettings.SpectrumType
    experiment = oms.MSExperiment()
    for number, time in enumerate(scans.time):
        peaks = slice(scans.first[number], scans.first[number + 1])
        spectrum = oms.MSSpectrum()
        spectrum.setRT(time)
        spectrum.setMSLevel(1)
        spectrum.setNativeID(f"scan={number + 1}")
        spectrum.setType(kinds.PROFILE if profile else kinds.CENTROID)
        spectrum.set_peaks((scans.mz[peaks], scans.intensity[peaks]))
        experiment.addSpectrum(spectrum)
    with replacing(path) as temporary:
        plain = temporary.with_name(f"{temporary.name}.mzML")
        try:
            oms.MzMLFile().store(str(plain), experiment)
            text = plain.read_bytes()
        finally:
            plain.unlink(missing_ok=True)
        temporary.write_bytes(gzip.compress(text, 1, mtime=0) if temporary.suffix == ".gz" else text)


def write_idxml(path: str | Path, found: Identifications, *, decoy_tag: str = "DECOY_") -> None:
    """Scores are q-values. A hit is marked as a decoy if its protein starts with `decoy_tag`."""
    search = _scored(oms.ProteinIdentification())
    search.setSearchEngine("simulated")
    date = oms.DateTime()
    date.set("2000-01-01 00:00:00")
    search.setDateTime(date)
    for accession in sorted({name for proteins in found.proteins for name in proteins.split(";")}):
        protein = oms.ProteinHit()
        protein.setAccession(accession)
        search.insertHit(protein)
    spectra = oms.PeptideIdentificationList()
    for number, (peptide, proteins) in enumerate(zip(found.peptides, found.proteins, strict=True)):
        hit = oms.PeptideHit()
        hit.setSequence(oms.AASequence.fromString(peptide))
        hit.setCharge(int(found.charge[number]))
        hit.setScore(found.q_value[number])
        hit.setMetaValue("target_decoy", "decoy" if proteins.startswith(decoy_tag) else "target")
        hit.setPeptideEvidences([_evidence(accession) for accession in proteins.split(";")])
        spectrum = _scored(oms.PeptideIdentification())
        spectrum.setRT(found.time[number])
        spectrum.setMZ(found.mz[number])
        spectrum.setHits([hit])
        spectra.push_back(spectrum)
    with replacing(path) as temporary:
        oms.IdXMLFile().store(str(temporary), [search], spectra)  # type: ignore[attr-defined]


def _scored(result: Result) -> Result:
    result.setIdentifier("search")
    result.setScoreType("q-value")
    result.setHigherScoreBetter(False)
    return result


def _evidence(accession: str) -> oms.PeptideEvidence:
    evidence = oms.PeptideEvidence()
    evidence.setProteinAccession(accession)
    return evidence
