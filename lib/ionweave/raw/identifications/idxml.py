"""Hits from OpenMS' idXML."""

from collections.abc import Iterator
from math import nan
from pathlib import Path
from xml.etree.ElementTree import Element

from ionweave.raw.features.xml_files import elements
from ionweave.raw.identifications.hits import Hit, read_scores
from ionweave.raw.identifications.peptides import from_openms


def read_idxml(path: Path) -> Iterator[Hit]:
    accessions, runs, searches = {}, [""], 0
    for element in elements(path, "ProteinHit", "ProteinIdentification", "PeptideIdentification"):
        if element.tag == "ProteinHit":
            accessions[element.attrib["id"]] = element.attrib["accession"]
        elif element.tag == "ProteinIdentification":
            listed, searches = _values(element).get("spectra_data", "").strip("[]"), searches + 1
            # Searches without a file name must still be told apart.
            unnamed = f"unnamed run {searches}" if searches > 1 else ""
            runs = [name.strip() or unnamed for name in listed.split(",")]
        else:
            yield from _hits(element, runs, accessions)


def _hits(result: Element, runs: list[str], accessions: dict[str, str]) -> Iterator[Hit]:
    about = _values(result) | result.attrib
    run = runs[int(about["id_merge_index"])] if len(runs) > 1 else runs[0]
    time, mz = float(about.get("RT", nan)), float(about.get("MZ", nan))
    spectrum = Hit(run, about.get("spectrum_reference", ""), time, mz)
    yield spectrum
    sign = -1 if about["higher_score_better"] in ("true", "1") else 1
    for hit in result.iterfind("PeptideHit"):
        values, score = _values(hit), hit.attrib["score"]
        scores = read_scores(values | {about["score_type"]: score})
        yield spectrum._replace(
            charge=int(hit.attrib["charge"]),
            peptide=from_openms(hit.attrib["sequence"]),
            proteins=tuple(accessions[name] for name in hit.get("protein_refs", "").split()),
            decoy=values.get("target_decoy") == "decoy",
            scores=scores._replace(search=sign * float(score), search_name=about["score_type"]),
        )


def _values(element: Element) -> dict[str, str]:
    return {value.attrib["name"]: value.get("value", "") for value in element.iterfind("UserParam")}
