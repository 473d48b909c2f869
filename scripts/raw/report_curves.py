"""The aligned curves, their diagnostics and their report."""

from typing import TYPE_CHECKING

from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.pipeline.logs import log_to
from ionweave.pipeline.provenance import write_provenance
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.report.frame import render
from ionweave.report.sections.alignment import alignment_section
from ionweave.report.tables.alignment import write_registered
from ionweave.report.tables.proteins import write_diagnostics
from ionweave.report.wording import PARAMETERS, alignment_warnings
from ionweave.storage import load, replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
files, out, config = snakemake.input, snakemake.output, snakemake.params.config
alignment, registered = load(files.alignment[0], Alignment), load(files.registered[0], Registered)
convergence = load(files.convergence, Convergence)
write_registered(out.curves, out.mean, alignment.runs, registered)
write_diagnostics(out.diagnostics, [summarise("alignment", PARAMETERS["alignment"], convergence)])
write_provenance(out.provenance, config)
warnings = load(files.prepared[0], Prepared).warnings
warnings += alignment_warnings(dict(zip(alignment.runs, alignment.flags, strict=True)))
section = alignment_section([alignment], [registered], "")
with replacing(out.page) as path:
    page = render("curves.html", config, {"alignment": convergence}, warnings, alignment=section)
    path.write_text(page, encoding="utf-8")
