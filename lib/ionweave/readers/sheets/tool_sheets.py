"""The sample sheets of MSstats, FragPipe, MaxQuant and Spectronaut, in the terms of ours."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from ionweave.data.covariates import BIOLOGICAL_REPLICATE, identifies, letters
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.samples import KNOWN_COLUMNS
from ionweave.readers.layout import Columns, is_file
from ionweave.readers.sheets.plexes import from_annotation, is_annotation
from ionweave.readers.sheets.replicates import grouped_files, grouped_replicates
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.text.header import Header
from ionweave.readers.text.table import TextTable

# The columns that may name a run, best first.
RUN_NAMES = (
    "sample", "Raw file", "File Name", "R.FileName", "Spectrum File", "Run Label", "Run", "file", "Name",
    "label", "Experiment",
)  # fmt: skip
# Columns of the tools' sheets that say nothing about the design.
SPARE = ("#", "X.", "X", "Color", "PTM", "IsotopeLabelType", "sample_name", "Reference", "Data type")
CORRECTION = "Quantity Correction Factor"
MANIFEST = ["file", "condition", "replicate", "Data type"]
_DATA_TYPE = re.compile(r"DDA\+?|(GPF-)?DIA(-Quant|-Lib)?", re.IGNORECASE)


@dataclass
class Translated:
    columns: Columns
    run_column: str = "sample"  # the header that "sample" came from
    other_names: list[list[str]] = field(default_factory=list)  # that a table may have for the runs
    references: frozenset[str] = frozenset()  # conditions, in lower case
    warnings: list[str] = field(default_factory=list)
    by_file: bool = False  # a row is one channel of one file, and the fractions of a plex are still apart


def with_manifest_header(header: Header, blocks: Iterator[bytes]) -> tuple[Header, Iterable[bytes]]:
    """FragPipe's manifest has no header, so what was taken for one is its first row."""
    if len(row := header.names) != len(MANIFEST) or not is_file(row[0]) or not _DATA_TYPE.fullmatch(row[-1]):
        return header, blocks
    first = f"{header.separator.join(row)}\n".encode()
    return replace(header, names=MANIFEST, first_row=header.line), chain([first], blocks)


def run_headers(headers: Iterable[str]) -> list[str]:
    spelt = {letters(header): header for header in headers}
    return [spelt[key] for key in map(letters, RUN_NAMES) if key in spelt]


def translate(table: TextTable, given: Columns) -> Translated:
    """A sheet that has `sample` keeps all its columns, since a formula may name them."""
    spelt, own = {letters(name): name for name in given}, "sample" in given
    if is_annotation(given):
        return Translated(from_annotation(given), spelt["run"], by_file=True)
    if not (naming := run_headers(given)):
        raise InputError(
            f'{table.path}, line {table.header_line}: there is no "sample" column, only {listing(given)}. '
            'Call the column of run names "sample", and separate the columns by tabs or commas.'
        )
    if table.header == MANIFEST:
        given, naming, own = given | {"sample": _experiments(given)}, ["sample", "file"], True
    sheet = _own_runs(given, naming) if own else _tool_runs(given, naming, spelt)
    if ("samplename" in spelt and "file" in given) or table.header == MANIFEST:
        sheet.columns = _without(sheet.columns, SPARE)
    named = next((name for key, name in spelt.items() if BIOLOGICAL_REPLICATE.fullmatch(key)), None)
    if named and "replicate_of" not in given:
        _add_replicates(sheet, given[named])
    return sheet


def _add_replicates(sheet: Translated, numbers: list[str]) -> None:
    """One number is one sample only among runs that agree in the condition and in every covariate."""
    columns = sheet.columns
    biology = [
        cells
        for name, cells in columns.items()
        if name in ("condition", "subject", "time")
        or not (
            name in KNOWN_COLUMNS or identifies(name, cells, len(cells)) or len(set(cells)) in (1, len(cells))
        )
    ]
    groups = [", ".join(filter(None, cells)) for cells in zip(*biology, strict=True)] or [""] * len(numbers)
    fractions = {"fraction": columns["fraction"]} if "fraction" in columns else {}
    design, warnings = grouped_replicates({"condition": groups, "subject": numbers} | fractions)
    if "replicate_of" in design or len(set(columns.get("fraction", ()))) > 1:
        columns["replicate_of"] = design.get("replicate_of", columns["sample"])
    if "subject" in design and "subject" not in columns:
        columns["subject"], sheet.warnings = numbers, sheet.warnings + warnings


def _experiments(manifest: Columns) -> list[str]:
    """As FragPipe calls the columns of its tables."""
    rows = zip(manifest["file"], manifest["condition"], manifest["replicate"], strict=True)
    return ["_".join(filter(None, labels)) or stem(file) for file, *labels in rows]


def _own_runs(given: Columns, naming: list[str]) -> Translated:
    """Where `sample` repeats beside files that differ, it is the biological sample."""
    samples, others = given["sample"], [name for name in naming[1:] if all(given[name])]
    files = [name for name in others if len(set(given[name])) == len(samples) and _names_files(name)]
    if len(set(samples)) == len(samples) or not files or not all(samples) or "replicate_of" in given:
        return Translated(dict(given), other_names=[given[name] for name in others])
    notice = f'rows with the same "sample" are one biological sample, whose runs "{files[0]}" names.'
    columns = given | {"sample": _run_names(given[files[0]]), "replicate_of": samples}
    return Translated(columns, files[0], [samples], warnings=[notice])


def _names_files(header: str) -> bool:
    return "file" in letters(header) or letters(header) == "run"


def _tool_runs(given: Columns, naming: list[str], spelt: dict[str, str]) -> Translated:
    def cells(*keys: str) -> list[str]:
        return next((given[spelt[key]] for key in keys if key in spelt), [])

    columns = _without(
        given, [*SPARE, CORRECTION, "R.Condition", *(name for name in naming if name != "file")]
    )
    columns["sample"] = _run_names(given[naming[0]])
    sheet = Translated(columns, naming[0], [given[name] for name in naming[1:] if all(given[name])])
    if conditions := ["" if name == "Not Defined" else name for name in cells("condition", "rcondition")]:
        columns["condition"] = conditions
        marks = zip(conditions, cells("reference"), strict=False)
        sheet.references = frozenset(name.casefold() for name, mark in marks if mark.lower() == "true")
    samples = cells("experiment")
    if conditions and (numbers := cells("replicate", "rreplicate")):
        pairs = zip(conditions, numbers, strict=True)
        samples = [condition and number and f"{condition}: {number}" for condition, number in pairs]
    if samples and "replicate_of" not in given:
        design = grouped_files(columns | {"replicate_of": samples})[0]
        sheet.columns = _without(columns, ["fraction", "Replicate", "R.Replicate"]) | design
    if any(factor and float(factor) != 1 for factor in cells(letters(CORRECTION)) if _is_number(factor)):
        sheet.warnings.append(f'the "{CORRECTION}" is not applied.')
    return sheet


def _is_number(cell: str) -> bool:
    return cell.replace(".", "", 1).isdecimal()


def _run_names(written: list[str]) -> list[str]:
    short = [stem(name) if is_file(name) else name for name in written]
    return short if len(set(short)) == len(set(written)) and all(short) else written


def _without(columns: Columns, names: Iterable[str]) -> Columns:
    gone = set(map(letters, names))
    return {name: cells for name, cells in columns.items() if letters(name) not in gone}
