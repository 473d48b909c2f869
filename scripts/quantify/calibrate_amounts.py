"""Turn scores into absolute amounts by the anchors."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.scores import Scores
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quantify.scores.amounts import calibrate_amounts
from ionweave.readers.anchors import read_anchors
from ionweave.report.tables.scores import write_amounts
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study, scores = job.with_sheet(load(job.input.scaled, ScaledStudy).study), load(job.input.scores, Scores)
    graph, families = load(job.input.graph, ProteinGraph), load(job.input.families, Families)
    anchors, warnings = read_anchors(Path(job.config["anchors"]), study, graph, job.config["input"], families)
    print(*warnings, sep="\n")
    amounts = calibrate_amounts(scores, anchors, warnings)
    save(job.output.amounts, amounts)
    write_amounts(job.output.table, amounts, scores, study.table.runs, load(job.input.annotation, Annotation))
