"""Turn scores into absolute amounts by the anchors."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.scores import Scores
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.scores.amounts import calibrate_amounts
from ionweave.readers.anchors import read_anchors
from ionweave.report.tables.scores import write_amounts
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study, scores = load(snakemake.input.scaled, ScaledStudy).study, load(snakemake.input.scores, Scores)
graph = load(snakemake.input.graph, ProteinGraph)
anchors, warnings = read_anchors(Path(snakemake.params.anchors), study, graph, snakemake.params.options)
print(*warnings, sep="\n")
amounts = calibrate_amounts(scores, anchors, warnings)
save(snakemake.output.amounts, amounts)
write_amounts(snakemake.output.table, amounts, scores, study.table.runs)
