"""Put all runs on one scale, and take out their drift."""

from functools import partial
from typing import TYPE_CHECKING

from ionweave.data.study import Study
from ionweave.normalize.stage import normalize
from ionweave.pipeline.execution.mpi import call_on_ranks
from ionweave.pipeline.job import Job
from ionweave.report.tables.drift import write_drift, write_measures
from ionweave.report.tables.proteins import write_ions
from ionweave.storage import load_mapped, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study = job.with_sheet(load_mapped(job.input.study, Study))
    task = partial(normalize, study, **job.config["normalization"], **job.config["proteins"])
    mpi = job.given["mpi"] | ({} if job.makes("drift") else {"ranks": 1})
    scaled, done = call_on_ranks(mpi, task, job.checkpoint("ranks"), snakemake.resources.get("mpi"))
    print(*done.warnings, sep="\n")
    save(job.output.scaled, scaled)
    write_ions(job.output.table, scaled.study.table)
    save(job.output.normalization, done)
    write_measures(job.output.measures, done.measures)
    if job.makes("drift"):
        write_drift(job.output.drift, done.fits)
