"""Take a table of proteins as it is, in place of the protein model."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.families import Families
from ionweave.data.results.annotation import annotate
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quantify.protein_table import take_proteins
from ionweave.quantify.references import levelled
from ionweave.report.tables.proteins import write_matrix, write_proteins_long
from ionweave.report.tables.support import write_support
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study, out = job.with_sheet(load(job.input.scaled, ScaledStudy).study), job.output
    graph, abundances, features = take_proteins(study, job.config["proteins"]["batch_means"])
    abundances, features = levelled(abundances, features, study.sheet)
    save(out.graph, graph)
    save(out.annotation, annotation := annotate(study))
    save(out.abundances, abundances)
    save(out.features, features)

    no_rhat = np.full(len(graph.proteins), np.nan)
    write_matrix(out.matrix, abundances.proteins, study.sheet.runs, abundances.matrix())
    write_proteins_long(out.long, abundances, study.sheet, annotation)
    write_support(out.support, graph, graph, Families(), no_rhat, annotation)
