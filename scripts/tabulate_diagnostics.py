"""A row of diagnostics.tsv for each sampler that ran."""

from typing import TYPE_CHECKING

from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.pipeline.job import Job
from ionweave.report.tables.proteins import write_diagnostics
from ionweave.report.wording import PARAMETERS
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    stages = [(stage, load(path, Convergence)) for stage in PARAMETERS for path in job.input.get(stage, [])]
    rows = [summarise(stage, PARAMETERS[stage], each) for stage, each in stages if each.rhat.size]
    write_diagnostics(job.output.table, rows)
