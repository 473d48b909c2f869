"""Join the packs' scores, and write them with the outliers."""

from typing import TYPE_CHECKING

from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph, holding_rows
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.scores.gather import gather_scores
from ionweave.quantify.scores.levels import with_profiles
from ionweave.quantify.scores.packs import Fit, PackScores
from ionweave.report.tables.scores import write_outliers, write_scores
from ionweave.storage import load, load_mapped, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study = job.study()
    table, batch = modelled_data(study, job.config["proteins"]["batch_means"])
    graph, fit = load(job.input.graph, ProteinGraph), load(job.input.fit, Fit)
    parts = (load(path, PackScores) for path in job.input.packs)
    scores = gather_scores(table, graph, fit, parts, study.observable)
    rows = load(job.input.rows, ProteinGraph)
    homes, holders = load(job.input.families, Families).homes(graph, rows), holding_rows(rows)
    if fit.response:
        scores = with_profiles(scores, load_mapped(job.input.abundances, Abundances), homes, batch)
    save(job.output.scores, scores)
    write_scores(
        job.output.table,
        scores,
        table.runs,
        [holders[k] for k in homes],
        load(job.input.annotation, Annotation),
    )
    write_outliers(job.output.outliers, scores, table)
