"""A row of diagnostics.tsv for each sampler that ran."""

from typing import TYPE_CHECKING

from ionweave.launch.logs import log_to
from ionweave.mcmc.diagnostics import Convergence, summarise
from ionweave.report.tables import write_diagnostics
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
rows = [summarise("proteins", "abundance", load(snakemake.input.proteins, Convergence))]
rows += [
    summarise("metaproteins", "profile", load(path, Convergence)) for path in snakemake.input.metaproteins
]
write_diagnostics(snakemake.output.table, rows)
