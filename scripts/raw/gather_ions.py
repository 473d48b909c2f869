"""Accept the transfers, and make the ion table."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.raw.chromatograms import Areas
from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.job import Job
from ionweave.quantify.genes import grouped_by
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.linking.gather import Fraction, gather_ions
from ionweave.raw.linking.records import Peaks, Targets
from ionweave.raw.linking.series import by_sample, join_series
from ionweave.readers.load import study_from_scans
from ionweave.report.raw_account import describe_run, make_account, pooled_warnings
from ionweave.report.tables.alignment import write_run_measures
from ionweave.report.tables.proteins import write_ions
from ionweave.report.tables.tsv import write_tsv
from ionweave.report.wording import alignment_warnings
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    params, files = job.params, job.input
    sheet, config = job.sheet, job.config
    names, owners, labels = zip(*params.runs, strict=True)
    peak_files, alignments = dict(zip(names, files.peaks, strict=True)), []
    fractions = []
    for number, (alignment_file, target_file) in enumerate(zip(files.alignments, files.targets, strict=True)):
        alignments.append(aligned := load(alignment_file, Alignment))
        peaks = [load(peak_files[run], Peaks) for run in aligned.runs]
        areas = load(files.areas[number], Areas) if files.areas else None
        targets, series = load(target_file, Targets), labels[names.index(aligned.runs[0])]
        fractions.append(Fraction(aligned.fraction, aligned.runs, targets, peaks, areas, series))
    table, transfers = gather_ions(fractions, names, config["features"]["transfer_rate"])
    moved = by_sample(
        np.where(np.isnan(table.intensity), np.nan, transfers.is_transferred), owners, sheet.runs
    )
    table, blank = join_series(table, owners, sheet.runs), dict(zip(sheet.runs, sheet.blanks(), strict=True))

    described, dropped, doubts = [], Counter[str](), {}
    for name, path, owner in zip(names, files.runs, owners, strict=True):
        run = load(path, ScannedRun)
        described.append(describe_run(run))
        dropped.update(run.dropped)
        doubts[name] = [] if blank[owner] else run.warnings
    flags = {run: flag for each in alignments for run, flag in zip(each.runs, each.flags, strict=True)}
    warnings = pooled_warnings(doubts) + alignment_warnings(flags)
    study = study_from_scans(table, sheet, Path(params.samples), config["input"], config["fasta"], warnings)
    study = grouped_by(study, config["proteins"]["by"])
    print(*study.warnings, sep="\n")
    save(job.output.study, study)
    write_ions(job.output.table, study.table)
    if (error := study.table.standard_error) is not None:
        write_tsv(
            job.output.errors, [("ion", study.table.ions), *zip(sheet.runs, error.round(4).T, strict=True)]
        )

    preset = Path(files.preset[0]).read_text() if files.preset else params.preset
    save(job.output.account, account := make_account(preset, described, dropped, transfers, params.searched))
    write_run_measures(job.output.runs, account.runs)
    row = {ion: number for number, ion in enumerate(table.ions)}
    moved = moved[[row[ion] for ion in study.table.ions]]
    write_tsv(job.output.transferred, [("ion", study.table.ions), *zip(sheet.runs, moved.T, strict=True)])
