"""Run one chain on those proteins of a pack that need one."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.latent.block import Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.chain import block_schedule, sample_block
from ionweave.quantify.grids.fit import left_to_sample
from ionweave.quantify.proteins import FittedPack
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    pack, chain = int(job.wildcards.pack), int(job.wildcards.chain)
    key = (job.config["seed"], "proteins", chain, pack)
    checkpoint = Checkpoint(
        job.checkpoint(f"{pack}.{chain}.h5"), repr([__version__, key, *map(checksum, job.input)])
    )
    (block, fit), calibration = load(job.input.pack, FittedPack), load(job.input.calibration, Calibration)
    rest, result, asked = left_to_sample(block, fit), Chain({}, {}), job.config["proteins"]
    if rest:
        schedule = block_schedule(block, asked["warmup"], asked["draws"], asked["thin"])
        progress = print_progress(f"pack {pack}, chain {chain}")
        result = sample_block(rest, calibration, schedule, stream(*key), checkpoint, progress)
    save(job.output.chain, result)
