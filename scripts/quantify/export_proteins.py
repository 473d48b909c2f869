"""Write the protein matrix for AnnData and MSstats, with the whole sample sheet."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.mcmc.diagnostics import Convergence
from ionweave.pipeline.job import Job
from ionweave.report.tables.h5ad import write_h5ad
from ionweave.report.tables.msstats import write_msstats
from ionweave.storage import load

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    graph, abundances = load(job.input.graph, ProteinGraph), load(job.input.abundances, Abundances)
    rhat = (
        load(job.input.worst[0], Convergence).rhat
        if job.input.worst
        else np.full(len(graph.proteins), np.nan)
    )
    write_h5ad(job.output.anndata, abundances, job.sheet, graph, rhat)
    write_msstats(job.output.msstats, abundances, job.sheet, graph)
