"""Hits from pepXML, which gives the whole mass of a modified residue or terminus, not its shift."""

from collections.abc import Iterator
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ionweave.data.raw.scans import PROTON
from ionweave.raw.features.xml_files import elements
from ionweave.raw.identifications.hits import Hit, read_scores
from ionweave.raw.identifications.peptides import HYDROGEN, HYDROXYL, Peptide, residue_mass


class _Declared(NamedTuple):
    """A modification that the search allowed."""

    letter: str  # a residue, or n or c for a terminus
    mass: float
    shift: float
    everywhere: bool


def read_pepxml(path: Path) -> Iterator[Hit]:
    run, declared = "", list[_Declared]()
    for element in elements(path, "search_summary", "spectrum_query", opening="msms_run_summary"):
        if element.tag == "msms_run_summary":
            run, declared = element.get("base_name", ""), []
        elif element.tag == "search_summary":
            declared += [_declared(child) for child in element if child.tag.endswith("_modification")]
        else:
            yield from _hits(element, run, declared)


def _hits(query: Element, run: str, declared: list[_Declared]) -> Iterator[Hit]:
    about, charge = query.attrib, int(query.attrib["assumed_charge"])
    scan = int(about.get("start_scan", 0))
    name = about.get("spectrumNativeID") or (f"scan={scan}" if scan else about.get("spectrum", ""))
    mz = (float(about["precursor_neutral_mass"]) + charge * PROTON) / abs(charge) if charge else nan
    spectrum = Hit(run, name, float(about.get("retention_time_sec", nan)), mz, charge)
    yield spectrum
    for hit in query.iter("search_hit"):
        values = {score.attrib["name"]: score.attrib["value"] for score in hit.iter("search_score")}
        for tool in ("peptideprophet", "interprophet"):
            for result in hit.iter(f"{tool}_result"):
                values[f"{tool} probability"] = result.attrib["probability"]
        proteins = [source.attrib["protein"] for source in (hit, *hit.iter("alternative_protein"))]
        yield spectrum._replace(
            rank=int(hit.attrib["hit_rank"]),
            peptide=_peptide(hit, declared),
            # Some engines append the protein's description.
            proteins=tuple(protein.split()[0] for protein in proteins if protein.strip()),
            scores=read_scores(values),
            passed=hit.get("is_rejected") != "1",
        )


def _declared(element: Element) -> _Declared:
    about = element.attrib
    terminal = about.get("peptide_terminus") or about.get("protein_terminus", "N").upper() not in ("N", "")
    letter = about.get("aminoacid") or about["terminus"].lower()
    everywhere = about["variable"] == "N" and not terminal
    return _Declared(letter, float(about["mass"]), float(about["massdiff"]), everywhere)


def _peptide(hit: Element, declared: list[_Declared]) -> Peptide:
    residues = hit.attrib["peptide"]
    letters = f"n{residues}c"
    # Not every engine repeats the fixed modifications in each hit.
    fixed = {entry.letter: entry.shift for entry in declared if entry.everywhere}
    shifts = {site: fixed[letter] for site, letter in enumerate(letters) if letter in fixed}
    for info in hit.iterfind("modification_info"):
        masses = {int(mod.attrib["position"]): mod.get("mass") for mod in info.iter("mod_aminoacid_mass")}
        masses |= {0: info.get("mod_nterm_mass"), len(letters) - 1: info.get("mod_cterm_mass")}
        for site, mass in masses.items():
            if mass and float(mass):
                shifts[site] = _shift(letters[site], float(mass), declared)
    return Peptide(residues, tuple(shifts.items()))


def _shift(letter: str, mass: float, declared: list[_Declared]) -> float:
    shift = mass - ({"n": HYDROGEN, "c": HYDROXYL}.get(letter) or residue_mass(letter))
    # In a search with average masses, only the declaration gives the shift.
    for entry in declared:
        if (
            entry.letter == letter
            and abs(entry.mass - mass) < 0.002
            and 0.01 < abs(entry.shift - shift) < 0.3
        ):
            return entry.shift
    return 0.0 if isnan(shift) else shift
