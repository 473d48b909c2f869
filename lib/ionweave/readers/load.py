"""Reading a study: the way in for every table and sample sheet."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable, seen_by_row, select_ions
from ionweave.data.limits import RUNS
from ionweave.data.names import listing
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.readers.checks.channels import check_channels, check_whole_plexes
from ionweave.readers.checks.filled import blank_filled
from ionweave.readers.checks.gaps import check_gaps
from ionweave.readers.checks.scale import check_scale
from ionweave.readers.engines import plain
from ionweave.readers.fasta import map_peptides, read_fasta, read_headers, unlisted_proteins
from ionweave.readers.layout import Format, RunColumns
from ionweave.readers.opening import header_level, open_ions
from ionweave.readers.rows.accessions import short_accession
from ionweave.readers.rows.assembly import Assembled, assemble
from ionweave.readers.rows.descriptions import header_descriptions, without_organism
from ionweave.readers.rows.genes import header_genes, header_reviews
from ionweave.readers.rows.long_assembly import assemble_long
from ionweave.readers.rows.long_rows import read_long, read_long_runs
from ionweave.readers.rows.names import date_warning
from ionweave.readers.rows.protein_rows import as_protein_groups
from ionweave.readers.rows.reasons import FILLED, HEAVY
from ionweave.readers.rows.reporters import assemble_reporters
from ionweave.readers.rows.site_rows import by_site
from ionweave.readers.rows.wide_rows import ANNOTATIONS, Rows, read_rows
from ionweave.readers.sheets.channel_runs import find_reporters, implied_sheet, match_reporters
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.readers.sheets.selection import Given, choose_runs
from ionweave.readers.text.source import Source


def load_study(
    ions: Path, samples: Path | None, options: Mapping[str, Any], fasta: str | Path | None = None
) -> Study:
    """Read the runs that the sheet names, or with no sheet every run. `options` is the config's `input`."""
    given = _sheet_for(samples, ions, options) if samples else None
    study = read_table(ions, given, options, fasta)
    return with_sheet(study, study.sheet, given[2] if given else [])


def read_table(
    ions: Path, given: Given | None, options: Mapping[str, Any], fasta: str | Path | None
) -> Study:
    """Of the sheet only the runs, their roles and their plexes bear on this."""
    source, layout = open_ions(ions, options)
    if given:
        layout = plain.for_sheet(layout, given[0].runs)
    read = _read_plexed if layout.plexed else _read_wide if layout.find_runs else _read_long
    return read(source, layout, given, options, fasta)


def with_sheet(study: Study, sheet: SampleSheet, sheet_warnings: list[str]) -> Study:
    """The study under its whole sheet, with the warnings that rest on that."""
    warnings, labels = sheet_warnings + study.warnings, sheet.column("batch")
    if unused := [name for name in study.design_columns if name not in sheet.columns]:
        warnings.append(
            f"The table gives the runs' {listing(unused)}, but the sample sheet, which takes its place, "
            "does not. Add what is missing to the sheet, or leave the sheet out."
        )
    size = Counter(labels)
    if len(labels) > 1 and (
        lone := [run for run, batch in zip(sheet.runs, labels, strict=True) if size[batch] == 1]
    ):
        warnings.append(
            f"Alone in a batch, so no batch mean is taken out of their abundances: {listing(lone)}."
        )
    return replace(study, sheet=sheet, warnings=warnings)


def study_sheet(config: Mapping[str, Any]) -> Given:
    """A study's sheet, without its intensities. With no `samples`, it is the one that the table implies."""
    options = config["input"]
    if config["samples"]:
        return _sheet_for(Path(config["samples"]), config["ions"], options)
    source, layout = open_ions(path := Path(config["ions"]), options)
    runs = _wide_runs(source, layout) if layout.find_runs else read_long_runs(source, layout, options)
    if layout.plexed:
        text = source.whole()
        return implied_sheet(text, layout, find_reporters(text, layout, runs).distinct), {}, []
    if layout.find_runs is plain.find_runs:
        runs = plain.without_notes(next(source.parts()), runs)
    return choose_runs(path, runs, None).sheet, {}, []


def _sheet_for(samples: Path, ions: str | Path | None, options: Mapping[str, Any]) -> Given:
    def columns() -> list[str]:
        source, layout = open_ions(Path(ions), options) if ions else (None, None)
        return _wide_runs(source, layout).names if source and layout and layout.find_runs else []

    return read_sheet(samples, options["encoding"], options["decimal"], columns)


def table_level(config: Mapping[str, Any]) -> str:
    """The `level` that `load_study` would give, or "site"; from the settings or the table's header."""
    if not config["ions"]:
        return "ion"
    options = config["input"]
    return header_level(Path(config["ions"]), options) if options["level"] != "protein" else "protein"


def _wide_runs(source: Source, layout: Format) -> RunColumns:
    assert layout.find_runs
    runs = layout.find_runs(source.head)
    RUNS.check(len(runs.columns), source.head.path)
    source.head.refuse_repeats(runs.columns)
    return runs


def _read_wide(
    source: Source, layout: Format, given: Given | None, options: Mapping[str, Any], fasta: str | Path | None
) -> Study:
    runs, parts = _wide_runs(source, layout), source.parts()
    if not given and layout.find_runs is plain.find_runs:
        runs = plain.without_notes(first := next(parts), runs)
        parts = chain([first], parts)
    sheet, column, warnings, design_columns = choose_runs(source.head.path, runs, given)
    selected = [runs.columns[run] for run in np.argsort(column)[-len(sheet.runs) :]]
    rows, text = read_rows(parts, layout, selected, options, runs)
    warnings += text.warnings + runs.warnings
    if layout.find_runs is plain.find_runs:
        warnings += plain.numbers_as_descriptions(text)
    if layout.level == "protein":
        rows = as_protein_groups(rows, layout, options)

    pa.default_memory_pool().release_unused()
    study = _as_study(rows, sheet, layout.name, options, fasta, warnings)
    return _checked(replace(study, design_columns=design_columns), rows.path, runs, layout, options)


def _read_plexed(
    source: Source, layout: Format, given: Given | None, options: Mapping[str, Any], fasta: str | Path | None
) -> Study:
    runs, text = _wide_runs(source, layout), source.whole()
    rows = read_rows(iter([text]), layout, runs.columns, options, runs)[0]
    found = find_reporters(text, layout, runs)
    given = given or (implied_sheet(text, layout, found.distinct), {}, [])
    run, warnings = match_reporters(found.distinct, given, rows.path)
    spectrum = np.arange(len(rows.ions))
    if layout.has(text, "channel"):  # a row is one reporter of a spectrum
        names = (text.text(layout.find(text, field)) for field in ("run", "spectrum"))
        spectrum = np.unique(list(map("\t".join, zip(*names, strict=True))), return_inverse=True)[1]
    assembled = partial(assemble_reporters, run[found.code], spectrum)
    study = _as_study(rows, given[0], layout.name, options, fasta, warnings + text.warnings, assembled)
    return _checked(study, rows.path, runs, layout, options)


def _read_long(
    source: Source, layout: Format, given: Given | None, options: Mapping[str, Any], fasta: str | Path | None
) -> Study:
    long = read_long(source, layout, options)
    pa.default_memory_pool().release_unused()
    sheet, column, warnings, design_columns = choose_runs(source.head.path, long.runs, given)

    def assembled(rows: Rows, runs: list[str], options: Mapping[str, Any]) -> Assembled:
        return assemble_long(long._replace(rows=rows), column, runs, options)

    rows = as_protein_groups(long.rows, layout, options) if layout.level == "protein" else long.rows
    study = _as_study(rows, sheet, layout.name, options, fasta, warnings + source.head.warnings, assembled)
    study = replace(study, rows_read=long.rows_read, design_columns=design_columns)
    return _checked(study, rows.path, long.runs, layout, options)


def study_from_scans(
    table: IonTable,
    sheet: SampleSheet,
    samples: Path,
    options: Mapping[str, Any],
    fasta: str | Path | None,
    warnings: list[str],
) -> Study:
    """Ions from raw files are treated as a table's rows: a FASTA file's proteins, and no contaminants."""
    if not table.ions:
        raise InputError(
            f"{samples}: no ion was found in any of its files. Check that they hold MS1 peaks, and any "
            "features.* that you set."
        )
    unflagged = np.zeros(len(table.ions), bool)
    annotations = {name: getattr(table, name) for name in ANNOTATIONS}
    numbers, names = np.arange(len(table.ions)), (table.ions, table.peptides, table.proteins)
    rows = Rows(
        samples, numbers, *names, table.intensity, annotations, unflagged, unflagged, table.standard_error
    )
    study = _as_study(rows, sheet, "ions linked across the mzML files", options, fasta, warnings)
    return replace(study, warnings=study.warnings + check_gaps(study.table, sheet, samples, study.level))


def _as_study(
    rows: Rows,
    sheet: SampleSheet,
    source: str,
    options: Mapping[str, Any],
    fasta: str | Path | None,
    warnings: list[str],
    assembled: Callable[[Rows, list[str], Mapping[str, Any]], Assembled] = assemble,
) -> Study:
    observable: dict[str, int] = {}
    reviewed: dict[str, bool] = {}
    placed = rows.sites and not any(each.in_peptide for each in rows.sites.values())
    if fasta and rows.level == "ion" and not placed:
        rows, observable, unmapped = map_peptides(rows, Path(fasta), options)
        warnings += unmapped
    table, dropped, merged = assembled(rows, list(sheet.runs), options)
    accessions = sorted({name for names in set(table.proteins) for name in names.split(";")} - {""})
    genes = header_genes(accessions, rows.descriptions) | dict(rows.genes)
    descriptions = {
        name: without_organism(rows.descriptions[name]) for name in accessions if name in rows.descriptions
    }
    if fasta:
        headers = read_headers(Path(fasta), options["encoding"])
        genes |= header_genes(observable or accessions, headers)
        descriptions |= header_descriptions(accessions, headers)
        reviewed = header_reviews(accessions, headers)
        if rows.level == "protein":
            warnings += unlisted_proteins(table.proteins, headers, Path(fasta))
    study = Study(
        table,
        sheet,
        source,
        len(rows.ions),
        dropped,
        warnings + merged,
        observable,
        genes,
        descriptions,
        rows.level,
        reviewed=reviewed,
        causes=dict(rows.causes),
    )
    if rows.sites is None:
        return study
    sequences = read_fasta(Path(fasta), options["encoding"]) if fasta and not placed else {}
    sequences |= {short_accession(name): sequence for name, sequence in sequences.items()}
    return by_site(study, rows.sites, sequences, options["min_localisation"])


def _checked(study: Study, path: Path, runs: RunColumns, layout: Format, options: Mapping[str, Any]) -> Study:
    """With the gaps that were filled opened again, and warnings about what the table seems to hold."""
    table = study.table
    plexed = "plex" in study.sheet.columns and (layout.plexed or layout.by_hand)
    warnings = [] if plexed else check_channels(runs.names, table.ions, path, layout.by_hand)
    if plexed and not layout.plexed:
        check_whole_plexes(runs.names, study.sheet, path)
    if options["filled_values"] == "drop":
        warnings += blank_filled(table, path)
    dropped = dict(study.dropped)
    if not (seen := seen_by_row(table.intensity) > 0).all():
        table, dropped[FILLED] = select_ions(table, np.flatnonzero(seen)), int((~seen).sum())
    if dropped.get(HEAVY):
        warnings.append(
            f"{path.name}: the rows with a heavy label were dropped, and the light ones read as label-free."
        )
    warnings += check_scale(table, study.sheet.blanks(), path, options["scale"])
    warnings += date_warning(path, "proteins", table.proteins)
    warnings += date_warning(path, "genes", (study.genes or {}).values())
    warnings += check_gaps(table, study.sheet, path, study.level)
    return replace(study, table=table, dropped=dropped, warnings=study.warnings + warnings)
