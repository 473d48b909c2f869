"""Write the protein matrix by sample, and for AnnData and MSstats: all that needs the whole sample sheet."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.mcmc.diagnostics import Convergence
from ionweave.pipeline.job import Job
from ionweave.quantify.samples import sample_matrix
from ionweave.report.tables.h5ad import write_h5ad
from ionweave.report.tables.msstats import write_msstats
from ionweave.report.tables.proteins import write_matrix
from ionweave.storage import load, load_mapped

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    graph, abundances = load(job.input.graph, ProteinGraph), load_mapped(job.input.abundances, Abundances)
    rhat = (
        load(job.input.worst[0], Convergence).rhat
        if job.input.worst
        else np.full(len(graph.proteins), np.nan)
    )
    write_matrix(job.output.samples, abundances.proteins, *sample_matrix(abundances, job.sheet))
    write_h5ad(job.output.anndata, abundances, job.sheet, graph, rhat, load(job.input.annotation, Annotation))
    write_msstats(job.output.msstats, abundances, job.sheet, graph)
