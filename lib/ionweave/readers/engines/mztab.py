"""mzTab 1.0: its peptide section, with the runs that its metadata names."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ionweave.data.errors import InputError
from ionweave.data.names import counted
from ionweave.readers.layout import Format, RunColumns, labelled, locate, matching
from ionweave.readers.rows.descriptions import of_first, table_descriptions
from ionweave.readers.text.header import Header
from ionweave.readers.text.source import rewritten
from ionweave.readers.text.splitting import filled, split_rows
from ionweave.readers.text.table import TextTable

NAME, KEY = "mzTab", "mztab"
SIGN = re.compile(rb'^"?MTD"?([\t,;]) *"?mzTab-version', re.MULTILINE | re.IGNORECASE)
PEPTIDOFORM = "opt_global_cv_MS:1000889_peptidoform_sequence"
SCORE = "best_search_engine_score[1]"
COLUMNS = {
    "sequence": (PEPTIDOFORM, "opt_global_modified_sequence", "sequence"),
    "peptide": ("sequence",),
    "charge": ("charge",),
    "proteins": ("accession",),
    "decoy": ("opt_global_cv_MS:1002217_decoy_peptide",),
    "score": (SCORE,),
    "mz": ("mass_to_charge",),
    "rt": ("retention_time",),
}
NOT_UNIQUE = ("0", "false")
UNNAMED = "(unnamed relative)"
_MAY_BE_SHARED = re.compile(rb'[\t,;][ "]*(?:0|false)[ "]*(?:[\t,;\r\n]|$)', re.IGNORECASE)
_OTHERS = "Use the consensusXML or the MSstats table of the same analysis."


def read_mztab(path: Path, blocks: Iterable[bytes], warnings: list[str]) -> tuple[TextTable, Format]:
    about, descriptions, table = _sections(path, blocks, warnings)
    runs = _runs(table, about)
    layout = Format(NAME, COLUMNS, ("ion",), find_runs=lambda _: runs, key=KEY, descriptions=descriptions)
    if locate(table, *COLUMNS["sequence"][:-1]) is None:
        layout = replace(layout, columns={**layout.columns, "modifications": ("modifications",)})
    if re.search("q.?value", about.get("peptide_search_engine_score[1]", ""), re.IGNORECASE):
        layout = replace(layout, columns={**layout.columns, "score": ()}, q_values=(SCORE,))
    # Several times are joined by bars, and 0 stands for no modification.
    table = rewritten(table, locate(table, "retention_time"), r"\|.*")
    return rewritten(table, locate(table, "modifications"), "^0$"), layout


def _sections(
    path: Path, blocks: Iterable[bytes], warnings: list[str]
) -> tuple[dict[str, str], dict[str, str], TextTable]:
    """The metadata, the proteins' descriptions and the peptide section."""
    kept: dict[bytes, list[tuple[int, bytes]]] = {
        name: [] for name in (b"MTD", b"PRH", b"PRT", b"PEH", b"PEP")
    }
    matches: list[bytes] = []
    for number, line in enumerate((line for block in blocks for line in io.BytesIO(block)), 1):
        if (section := line.lstrip(b' "')[:3].upper()) in kept:
            kept[section].append((number, line))
        elif section == b"PSH" or (section == b"PSM" and _MAY_BE_SHARED.search(line)):
            matches.append(line)
    if not kept[b"PEH"] or not kept[b"PEP"]:
        raise InputError(
            f"{path}: this mzTab has no peptide section, so nothing can be quantified. {_OTHERS}"
        )
    sign = SIGN.search(b"".join(line for _, line in kept[b"MTD"]))
    separator = sign[1].decode() if sign else "\t"

    def cells(line: bytes) -> list[str]:
        return [cell.strip() for cell in next(csv.reader([line.decode()], delimiter=separator))]

    about = {row[1].lower(): row[2] for _, line in kept[b"MTD"] if len(row := cells(line)) > 2}
    (first, written), (numbers, lines) = kept[b"PEH"][0], zip(*kept[b"PEP"], strict=True)
    header = Header(path, separator, cells(written), first, numbers[0], [], warnings)
    body, places = split_rows(header, b"".join(lines), numbers[0])
    columns = [pc.replace_substring_regex(column, "^ *(?i:null) *$", "") for column in body.columns]
    body, places = pa.table(columns, body.column_names), np.array(numbers)[places - numbers[0]]
    proteins = list(_records(cells(line) for _, line in kept[b"PRH"][:1] + kept[b"PRT"]))
    table = TextTable(path, separator, header.names, first, places, body, warnings)
    return about, _descriptions(proteins), _with_all_proteins(table, proteins, _records(map(cells, matches)))


def _records(section: Iterable[list[str]]) -> Iterator[dict[str, str]]:
    """The rows of a section whose first row is its header, without their empty cells."""
    rows = iter(section)
    names = [name.lower() for name in next(rows, [])]
    for row in rows:
        yield {name: cell for name, cell in zip(names, row, strict=False) if cell.lower() not in ("", "null")}


def _with_all_proteins(
    table: TextTable, proteins: list[dict[str, str]], matches: Iterable[dict[str, str]]
) -> TextTable:
    """Writers give a peptide that is not `unique` only one accession. The other sections may name the rest.

    Where they do not, the peptide is shared with a stand-in for those proteins.
    """
    if (column := locate(table, "accession")) is None:
        return table
    listed, sequences = map(_accessions, table.text(column)), table.text(locate(table, "sequence"))
    rows = list(zip(sequences, listed, table.text(locate(table, "unique")), strict=True))
    holders, alike = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for match in matches:
        holders[match.get("sequence", "")] |= _accessions(match.get("accession", ""))
    for sequence, accessions, _ in rows:
        holders[sequence] |= accessions
    for protein in proteins:
        alike[protein.get("accession", "")] |= _accessions(protein.get("ambiguity_members", ""))

    written, unnamed = [], set()
    for sequence, accessions, unique in rows:
        if accessions and unique.lower() in NOT_UNIQUE:
            accessions = holders[sequence].union(*(alike[each] for each in holders[sequence]))
            if len(accessions) == 1:
                unnamed.add(sequence)
                accessions |= {f"{each} {UNNAMED}" for each in accessions}
        written.append(";".join(sorted(accessions)))
    if unnamed:
        table.warnings.append(
            f"{table.path.name}: {counted(len(unnamed), 'peptide')} with unique = 0 and one accession, "
            f'such as {min(unnamed)}. Each counts as shared with a protein called "<accession> {UNNAMED}". '
            "A FASTA file (--fasta) gives the true ones."
        )
    return replace(table, cells=table.cells.set_column(column, str(column), pa.array(written, pa.string())))


def _accessions(cell: str) -> set[str]:
    return {name.strip() for name in re.split("[,;]", cell)} - {""}


def _descriptions(proteins: list[dict[str, str]]) -> dict[str, str]:
    given = [row for row in proteins if "description" in row]
    return table_descriptions(
        [row.get("accession", "") for row in given], [row["description"] for row in given], of_first
    )


def _runs(table: TextTable, about: dict[str, str]) -> RunColumns:
    for kind in ("assay", "study_variable"):
        found = matching(table, rf"peptide_abundance_({kind}\[\d+\])")
        if any(filled(table.cells.column(column)).any() for column in found):
            break
    else:
        raise InputError(
            f"{table.path}, line {table.header_line}: the peptide section has no abundances, so nothing can "
            f"be quantified. {_OTHERS}"
        )
    own = [name.lower() for name in found.values()]
    assays = [[name] if kind == "assay" else _references(about, f"{name}-assay_refs") for name in own]
    files = [
        [
            unquote(about.get(f"{run}-location", "null"))
            for assay in group
            for run in _references(about, f"{assay}-ms_run_ref")
        ]
        for group in assays
    ]
    first = [
        group[0] if group and group[0] != "null" else name for group, name in zip(files, own, strict=True)
    ]
    reagents = {about.get(f"{assay}-quantification_reagent") for group in assays for assay in group}
    if len(set(first)) < len(first) and len(reagents) > 1:
        raise labelled(table, table.header[next(iter(found))], "multiplexed")
    warnings = []
    if any(len(group) > 1 for group in assays):
        warnings.append(
            f"{table.path.name} gives abundances only for study variables, which pool several assays. Each "
            f"is read as one run, so replicates are lost. {_OTHERS}"
        )
    whole = len(set(first)) == len(first)
    names = [
        file if whole and len(group) == 1 else name
        for file, group, name in zip(first, files, own, strict=True)
    ]
    described = [about.get(f"{name}-description", name) for name in own]
    aliases = [
        first,
        own,
        [",".join(group) for group in assays],
        described,
        [table.header[at] for at in found],
    ]
    return RunColumns(names, list(found), warnings, aliases)


def _references(about: dict[str, str], key: str) -> list[str]:
    return re.findall(r"\w+\[\d+\]", about.get(key, "").lower())
