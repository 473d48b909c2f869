"""The report's page, from the records that a job is given."""

from dataclasses import replace

from ionweave.pipeline.job import Job
from ionweave.readers.load import with_sheet
from ionweave.report.page import render_page
from ionweave.report.results import RawResults, Results
from ionweave.storage import load_fields


def page_of(job: Job, notices: list[str]) -> str:
    """`notices` lead the page's warnings."""
    files, raw = dict(job.input.items()), None
    if job.input.account:
        renamed = {"curves": "registered", "convergence": "alignment_convergence", "peaks": "peak_fits"}
        raw = load_fields(RawResults, files | {field: files[name] for field, name in renamed.items()})
    results = load_fields(Results, files)
    study = with_sheet(results.scaled.study, job.sheet, job.given["sheet_warnings"])
    return render_page(
        replace(results, raw=raw, scaled=replace(results.scaled, study=study)), job.config, notices
    )
