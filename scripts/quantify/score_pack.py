"""Score every protein in the runs of one pack."""

from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.quantify.scores.packs import Fit, Pack, score_pack
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    save(job.output.scores, score_pack(load(job.input.pack, Pack), load(job.input.fit, Fit)))
