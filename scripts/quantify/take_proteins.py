"""Take a table of proteins as it is, in place of the protein model."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.protein_table import take_proteins
from ionweave.report.tables.h5ad import write_h5ad
from ionweave.report.tables.msstats import write_msstats
from ionweave.report.tables.proteins import write_matrix, write_proteins_long, write_support
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study, out = load(snakemake.input.scaled, ScaledStudy).study, snakemake.output
graph, abundances, features = take_proteins(study, snakemake.params.batch_means)
save(out.graph, graph)
save(out.abundances, abundances)
save(out.features, features)

no_rhat = np.full(len(graph.proteins), np.nan)
write_matrix(out.matrix, abundances, study.sheet)
write_proteins_long(out.long, abundances, study.sheet)
write_support(out.support, graph, no_rhat)
write_h5ad(out.anndata, abundances, study.sheet, graph, no_rhat)
write_msstats(out.msstats, abundances, study.sheet, graph)
