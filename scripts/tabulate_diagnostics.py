"""A row of diagnostics.tsv for each kind of parameter that was sampled."""

from typing import TYPE_CHECKING

from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.pipeline.job import Job
from ionweave.report.tables.proteins import write_diagnostics
from ionweave.report.wording import PARAMETERS
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    kinds = {stage: (stage, parameter) for stage, parameter in PARAMETERS.items()}
    kinds |= {parameter: ("metaproteins", parameter) for parameter in ("membership", "clade")}
    checks = [(kinds[name], load(path, Convergence)) for name in kinds for path in job.input.get(name, [])]
    rows = [summarise(*kind, each) for kind, each in checks if each.rhat.size]
    write_diagnostics(job.output.table, rows)
