"""Write report.html."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.readers.load import with_sheet
from ionweave.report.page import render_page
from ionweave.report.results import RawResults, Results
from ionweave.storage import load_fields

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    files = dict(job.input.items())
    raw = None
    if job.input.account:
        renamed = {"curves": "registered", "convergence": "alignment_convergence", "peaks": "peak_fits"}
        raw = load_fields(RawResults, files | {field: files[name] for field, name in renamed.items()})
    results = load_fields(Results, files)
    study = with_sheet(results.scaled.study, job.sheet, job.given["sheet_warnings"])
    results = replace(results, raw=raw, scaled=replace(results.scaled, study=study))
    job.output.page.write_text(render_page(results, job.config), encoding="utf-8")
