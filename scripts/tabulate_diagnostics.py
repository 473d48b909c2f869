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
    kinds = PARAMETERS | {"memberships": "membership", "tree": "clade"}
    checks = [
        (kind, load(path, Convergence)) for kind in kinds.items() for path in job.input.get(kind[0], [])
    ]
    rows = [summarise(*kind, each) for kind, each in checks if each.rhat.size]
    write_diagnostics(job.output.table, rows)
