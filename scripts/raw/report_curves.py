"""The aligned curves, their diagnostics and their report."""

from typing import TYPE_CHECKING

from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.report.frame import render
from ionweave.report.sections.alignment import alignment_section
from ionweave.report.tables.alignment import write_registered
from ionweave.report.tables.proteins import write_diagnostics
from ionweave.report.wording import PARAMETERS, alignment_warnings
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    files, out, config = job.input, job.output, job.config
    alignment, registered = load(files.alignment[0], Alignment), load(files.registered[0], Registered)
    convergence = load(files.convergence, Convergence)
    write_registered(out.curves, out.mean, alignment.runs, registered)
    write_diagnostics(out.diagnostics, [summarise("alignment", PARAMETERS["alignment"], convergence)])
    warnings = load(files.prepared[0], Prepared).warnings
    warnings += alignment_warnings(dict(zip(alignment.runs, alignment.flags, strict=True)))
    section = alignment_section([alignment], [registered], "")
    page = render("raw/curves.html", config, {"alignment": convergence}, warnings, alignment=section)
    out.page.write_text(page, encoding="utf-8")
