"""Run one chain on one fraction."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Schedule, print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    prepared, chain = load(job.input.prepared, Prepared), int(job.wildcards.chain)
    key = (job.config["seed"], "alignment", prepared.fraction, chain)
    checkpoint = Checkpoint(
        job.checkpoint(f"{job.wildcards.fraction}.{chain}.h5"),
        repr([__version__, key, checksum(job.input.prepared)]),
    )
    result = Chain({}, {})
    if prepared.problem:
        schedule = Schedule(*(job.config["alignment"][name] for name in ("warmup", "draws", "thin")))
        result = sample_warps(
            prepared.problem, schedule, stream(*key), checkpoint, print_progress(f"chain {chain}")
        )
    save(job.output.chain, result)
