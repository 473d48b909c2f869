"""Link one fraction's features into the ions that each run is searched for."""

from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.linking.link import link_features
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    runs = [load(path, ScannedRun) for path in job.input.runs]
    save(job.output.targets, link_features(runs, load(job.input.alignment, Alignment).warps))
