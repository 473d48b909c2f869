"""Join the packs' scores, and write them with the outliers and the differences between conditions."""

from typing import TYPE_CHECKING

from ionweave.data.graph import ProteinGraph
from ionweave.differential.contrasts import condition_pairs
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.scores.differences import score_difference
from ionweave.quantify.scores.gather import gather_scores
from ionweave.quantify.scores.packs import Fit, PackScores
from ionweave.report.tables.scores import write_outliers, write_score_differences, write_scores
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study = load(snakemake.input.scaled, ScaledStudy).study
table, conditions = study.without_blanks(), study.sheet.condition_order
graph, fit = load(snakemake.input.graph, ProteinGraph), load(snakemake.input.fit, Fit)
parts = (load(path, PackScores) for path in snakemake.input.packs)
scores = gather_scores(table, graph, fit, parts, study.observable)
save(snakemake.output.scores, scores)
write_scores(snakemake.output.table, scores, table.runs)
write_outliers(snakemake.output.outliers, scores, table)
if pairs := condition_pairs(conditions, snakemake.params.contrasts):
    found = [score_difference(scores, study.sheet, conditions[a], conditions[b]) for a, b in pairs]
    write_score_differences(snakemake.output.differences, found, scores.proteins)
