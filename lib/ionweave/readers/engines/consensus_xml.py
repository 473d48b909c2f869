"""OpenMS' consensusXML: features that are linked across maps, whether identified or not."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.limits import WHOLE_BYTES, check_table
from ionweave.data.names import counted
from ionweave.data.sequences import bare_sequence
from ionweave.readers.layout import Format, RunColumns
from ionweave.readers.sheets.replicates import grouped_files
from ionweave.readers.text.source import text_cells
from ionweave.readers.text.table import TextTable
from ionweave.readers.text.unpacking import read_blocks

NAME, KEY = "consensusXML", "consensusxml"
SIGN = re.compile(rb"<consensusXML[\s>]")
_READ = ("ProteinHit", "map", "consensusElement", "UnassignedPeptideIdentification")


class _Row(NamedTuple):
    ion: str
    peptide: str
    proteins: str
    decoy: str
    score: str
    charge: str
    mz: str
    rt: str


class _Numbered(TextTable):
    def place(self, row: int, column: int) -> str:
        return f'{self.path}, feature {self.lines[row]}, column "{self.header[column]}"'


def read_consensus_xml(path: Path, q_value: float) -> tuple[TextTable, Format]:
    """A feature whose identification is above `q_value` stays, as an unidentified one."""
    accessions, maps, rows, doubtful = {}, dict[str, dict[str, str]](), [], 0
    descriptions: dict[str, str] = {}
    try:
        for element in _elements(path):
            if element.tag == "ProteinHit":
                accessions[element.attrib["id"]] = element.attrib["accession"]
                if text := _values(element).get("Description"):
                    descriptions[element.attrib["accession"]] = text
            elif element.tag == "map":
                maps[element.attrib["id"]] = _values(element) | element.attrib
            elif element.tag == "consensusElement":
                row = _described(element, accessions, q_value)
                doubtful += not row.peptide and element.find("*/PeptideHit") is not None
                rows.append([*row, *_intensities(element, maps)])
                check_table(len(rows), len(maps), path)
    except (KeyError, ValueError, LookupError, ParseError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not valid consensusXML ({cause}). Copy or write the file again.") from None
    if not rows or not maps:
        raise InputError(f"{path}: it holds no features, so nothing can be quantified. Check the path.")

    alike = Counter(row[0] for row in rows if not row[1])
    for number, cells in enumerate(rows, 1):
        cells[0] += f" #{number}" * (alike[cells[0]] > 1)
    runs = _runs(path, list(maps.values()))
    header, warnings = [*_Row._fields, *runs.names], []
    if doubtful:
        warnings.append(
            f"{path.name}: the identifications of {counted(doubtful, 'feature')} are above "
            f"input.q_value={q_value:g}. Such features are kept without a peptide."
        )
    table = _Numbered(path, ",", header, 1, np.arange(len(rows)) + 1, text_cells(rows, len(header)), warnings)
    columns = {name: (name,) for name in _Row._fields}
    return table, Format(
        NAME, columns, ("ion",), find_runs=lambda _: runs, key=KEY, descriptions=descriptions
    )


def _elements(path: Path) -> Iterator[Element]:
    parser: XMLPullParser = XMLPullParser()
    for block in read_blocks(path, WHOLE_BYTES):
        parser.feed(block)
        for *_, element in parser.read_events():
            if isinstance(element, Element) and element.tag in _READ:
                yield element
                element.clear()
    parser.close()


def _values(element: Element) -> dict[str, str]:
    """Older versions write userParam."""
    named = (child for child in element if child.tag.lower() == "userparam")
    return {child.attrib["name"]: child.get("value", "") for child in named}


def _described(feature: Element, accessions: dict[str, str], q_value: float) -> _Row:
    centre = next(feature.iter("centroid"), Element("centroid")).attrib
    mz, rt, charge = centre["mz"], centre["rt"], feature.get("charge", "0")
    hits = []
    for spectrum in feature.iterfind("PeptideIdentification"):
        sign = -1 if spectrum.get("higher_score_better") in ("true", "1") else 1
        is_q_value = re.search("q.?value|MS:1001491", spectrum.get("score_type", ""), re.IGNORECASE)
        for hit in spectrum.iterfind("PeptideHit"):
            score = float(hit.attrib["score"])
            if not (is_q_value and score > q_value):
                hits.append((sign * score, hit.attrib["sequence"], hit))
    if not hits:
        name = f"{float(mz):.4f}@{float(rt):.1f}" + f"/{charge}" * (charge != "0")
        return _Row(name, "", "", "", "", charge if charge != "0" else "", mz, rt)
    _, sequence, best = min(hits, key=lambda hit: hit[:2])
    charge = best.attrib["charge"] if charge == "0" else charge
    references = {
        name for _, other, hit in hits if other == sequence for name in hit.get("protein_refs", "").split()
    }
    proteins = ";".join(accessions[name] for name in references)
    decoy = "+" * (_values(best).get("target_decoy") == "decoy")
    return _Row(
        f"{sequence}/{charge}", bare_sequence(sequence), proteins, decoy, best.attrib["score"], charge, mz, rt
    )


def _intensities(feature: Element, maps: dict[str, dict[str, str]]) -> list[str]:
    total = dict.fromkeys(maps, 0.0)
    for part in feature.iterfind("groupedElementList/element"):
        total[part.attrib["map"]] += float(part.attrib["it"])
    return list(map(repr, total.values()))


def _runs(path: Path, maps: list[dict[str, str]]) -> RunColumns:
    files = [
        re.sub(r"(?i)\.featureXML$", ".mzML", about.get("name", "")) or f"map {about['id']}" for about in maps
    ]
    if len(set(files)) < len(files):
        raise InputError(
            f"{path}: several maps come from one file, as in a labelled experiment. For TMT or "
            "iTRAQ, export it for MSstatsTMT."
        )
    given = {"replicate_of": "fraction_group", "fraction": "fraction"}
    design = grouped_files({name: [about.get(key, "") for about in maps] for name, key in given.items()})[0]
    return RunColumns(files, [len(_Row._fields) + at for at in range(len(maps))], [], design=design)
