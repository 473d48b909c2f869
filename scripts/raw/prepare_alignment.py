"""One fraction's curves, their Karcher start and their weights."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.options import choose_options
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.runs import as_curves
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    source, warnings = job.params.source, list[str]()
    if "curves" in job.config:
        from ionweave.readers.curves import read_curves

        curves, warnings = read_curves(Path(job.config["curves"]), job.config["input"])
    else:
        runs = [load(path, ScannedRun) for path in job.input.runs]
        curves = dict(zip(source["runs"], as_curves(runs), strict=True))
    fraction = source.get("fraction", "")
    rng = stream(job.config["seed"], "alignment", fraction)
    save(
        job.output.prepared, prepare(fraction, curves, choose_options(job.config["alignment"]), warnings, rng)
    )
