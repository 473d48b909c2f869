"""A row of diagnostics.tsv for each sampler that ran."""

from typing import TYPE_CHECKING

from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.pipeline.logs import log_to
from ionweave.report.tables.proteins import write_diagnostics
from ionweave.report.wording import PARAMETERS
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
stages = [(stage, load(path, Convergence)) for stage in PARAMETERS for path in snakemake.input.get(stage, [])]
rows = [summarise(stage, PARAMETERS[stage], each) for stage, each in stages if each.rhat.size]
write_diagnostics(snakemake.output.table, rows)
