"""Join the packs' scores, and write them with the outliers."""

from typing import TYPE_CHECKING

from ionweave.data.graph import ProteinGraph
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quantify.scores.gather import gather_scores
from ionweave.quantify.scores.packs import Fit, PackScores
from ionweave.report.tables.scores import write_outliers, write_scores
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study = job.with_sheet(load(job.input.scaled, ScaledStudy).study)
    table = study.without_blanks()
    graph, fit = load(job.input.graph, ProteinGraph), load(job.input.fit, Fit)
    parts = (load(path, PackScores) for path in job.input.packs)
    scores = gather_scores(table, graph, fit, parts, study.observable)
    save(job.output.scores, scores)
    write_scores(job.output.table, scores, table.runs)
    write_outliers(job.output.outliers, scores, table)
