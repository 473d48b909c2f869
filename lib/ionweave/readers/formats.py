"""The formats that can be read, and which of them a table is in."""

from collections.abc import Sequence
from dataclasses import replace

from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.readers.engines import (
    alphadia,
    alphapept,
    diann,
    flashlfq,
    fragpipe,
    isobaric,
    maxquant_evidence,
    maxquant_peptides,
    msstats,
    openswath,
    peaks,
    plain,
    progenesis,
    proline,
    protein_tables,
    proteome_discoverer,
    sage,
    site_tables,
    spectronaut,
    triqler,
)
from ionweave.readers.layout import NAMING, Format, Head, holds, matching
from ionweave.readers.text.table import TextTable

# The first that fits is taken, so a long format stands before a wide one with the same columns.
OF_IONS = (
    plain.LONG,
    plain.FORMAT,
    *site_tables.FORMATS,
    *isobaric.FORMATS,
    progenesis.FORMAT,
    diann.REPORT,
    diann.MATRIX,
    *spectronaut.FORMATS,
    maxquant_evidence.FORMAT,
    maxquant_peptides.FORMAT,
    proteome_discoverer.GROUPS,
    proteome_discoverer.PSMS,
    proline.FORMAT,
    peaks.FORMAT,
    alphapept.FORMAT,
    alphadia.REPORT,
    alphadia.MATRIX,
    flashlfq.PEAKS,
    flashlfq.PEPTIDES,
    openswath.FORMAT,
    msstats.FORMAT,
    triqler.FORMAT,
    fragpipe.FORMAT,
    sage.LONG,
    sage.WIDE,
)
# Any table of ions has proteins too, so a table of proteins is one that lacks all of these.
ION_COLUMNS = (
    *(
        name
        for known in OF_IONS
        if "site" not in known.required
        for field in (*NAMING, "peptide")
        for name in known.columns.get(field, ())
    ),
    "Localization prob",
)
ENGINE_MARKS = ("Majority protein IDs", *protein_tables.FRAGPIPE.columns["mark"])
FORMATS = (
    *OF_IONS,
    *(replace(each, unless=(*each.unless, *ION_COLUMNS)) for each in protein_tables.FORMATS),
    *(replace(each, unless=(*ION_COLUMNS, *ENGINE_MARKS)) for each in (plain.LONG_PROTEINS, plain.PROTEINS)),
)
COLUMN_NAMES = frozenset(name for known in FORMATS for name in known.names())
# Other files of the same tools: patterns of columns that mark one, what it is, and the file to use instead.
NEIGHBOURS = (
    (("Intensity.coverage",), "MaxQuant's table of spectra", "evidence.txt or peptides.txt"),
    (("Spectrum", "Hyperscore"), "FragPipe's table of spectra", "combined_ion.tsv"),
    (("scannr", "hyperscore"), "Sage's table of spectra", "lfq.tsv"),
    (
        ("Accession", r"Coverage(?: \[%\]|\.{4}| in Percent)"),
        "Proteome Discoverer's table of proteins",
        "the peptide groups, or name the proteins and the runs in input.columns",
    ),
    (("source.name", "comment.data.file."), "an SDRF sample sheet", "it with --samples, and a table of ions"),
)


def for_proteins(formats: Sequence[Format]) -> list[Format]:
    """The candidates under input.level=protein. A tool's tables of ions stay, so that they can be refused."""
    names = {plain.FORMAT.name: plain.PROTEINS.name, plain.LONG.name: plain.LONG_PROTEINS.name}
    return [
        replace(
            each,
            name=names.get(each.name, each.name),
            level="protein",
            unless=ENGINE_MARKS * (each.level == "protein"),
        )
        if each.by_hand
        else each
        for each in formats
    ]


def detect_format(table: TextTable, candidates: Sequence[Format] = FORMATS) -> Format:
    """The first format that lacks nothing, fitted to the table. Failing that, the error names the nearest."""
    head = table if isinstance(table, Head) else Head(**vars(table))
    possible = [each for each in candidates if not holds(head, *each.unless)] or candidates
    for candidate in possible:
        if all(candidate.fits(head, field) for field in candidate.required) and _has_runs(candidate, head):
            return candidate.adapt(candidate, head) if candidate.adapt else candidate

    # A tool's table of proteins is known by its marks, even if it lacks the runs.
    marked = [
        each
        for each in possible
        if each.level == "protein"
        and not each.by_hand
        and all(each.fits(head, field) for field in each.required)
    ]
    possible = [each for each in possible if not each.plexed and "site" not in each.required] or possible
    nearest = max(marked or possible, key=lambda each: (_likeness(each, head), -len(_lacking(each, head))))
    place, lacking = f"{head.path}, line {head.header_line}", _lacking(nearest, head)
    for marks, kind, remedy in NEIGHBOURS:
        if all(matching(head, f"({mark})") for mark in marks) and not holds(head, "Precursor.Id"):
            raise InputError(
                f"{place}: this is {kind}, which is not read as a table of intensities. Give {remedy}."
            )
    if nearest.adapt and any(nearest.fits(head, field) for field in nearest.required):
        nearest.adapt(nearest, head)  # a labelled experiment is the better explanation
    lack = f"{nearest.name}, but the file lacks {' and '.join(lacking)}"
    problem = (
        f"the format is not known. The nearest is the {lack}"
        if len({each.key for each in candidates}) > 1
        else f"the settings ask for the {lack}"
    )
    raise InputError(
        f"{place}: {problem}. Its columns are: {listing(filter(None, head.header))}. Rename or add columns, "
        "separated by tabs or commas, or say which holds what in input.columns "
        "(see docs/reference/formats.md)."
    )


def _has_runs(candidate: Format, table: Head) -> bool:
    return candidate.find_runs is None or bool(candidate.find_runs(table).columns)


def _lacking(candidate: Format, table: Head) -> list[str]:
    lacking = []
    for field in candidate.required:
        if not candidate.fits(table, field):
            fields = NAMING if field == "ion" else [field]
            names = [name for each in fields for name in candidate.columns.get(each, ())] or [field]
            # MSstats' Run is the one that users know, though Reference names a run better.
            lacking.append(f'the column "{"Run" if "Run" in names else names[0]}"')
    return lacking if _has_runs(candidate, table) else [*lacking, candidate.runs_wanted]


def _likeness(candidate: Format, table: Head) -> int:
    found = {
        names[0] for each in candidate.columns.values() if (names := [n for n in each if holds(table, n)])
    }
    # Where any column can be a run, their presence is no sign of the format.
    has_runs = candidate.runs_wanted.count('"') and _has_runs(candidate, table)
    return len(found) + 2 * bool(has_runs)
