"""Write the differences of the scores between conditions."""

from typing import TYPE_CHECKING

from ionweave.data.results.annotation import Annotation
from ionweave.data.results.scores import Scores
from ionweave.differential.design.contrasts import condition_pairs
from ionweave.pipeline.job import Job
from ionweave.quantify.scores.differences import score_difference
from ionweave.report.tables.scores import write_score_differences
from ionweave.storage import load, load_mapped

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    scores, conditions = load_mapped(job.input.scores, Scores), job.sheet.condition_order
    pairs = condition_pairs(conditions, job.config["differential"]["contrasts"])
    found = [score_difference(scores, job.sheet, conditions[a], conditions[b]) for a, b in pairs]
    write_score_differences(job.output.table, found, scores.proteins, load(job.input.annotation, Annotation))
