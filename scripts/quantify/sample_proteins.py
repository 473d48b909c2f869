"""Run one chain on those proteins of a pack that need one."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.latent.block import Block, Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.chain import block_schedule, sample_block
from ionweave.quantify.grids.fit import fit_grids, left_to_sample
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    pack, chain = int(job.wildcards.pack), int(job.wildcards.chain)
    key = (job.config["seed"], "proteins", chain, pack)
    checkpoint = Checkpoint(
        job.checkpoint(f"{pack}.{chain}.h5"), repr([__version__, key, *map(checksum, job.input)])
    )
    block, calibration, asked = (
        load(job.input.pack, Block),
        load(job.input.calibration, Calibration),
        job.config["proteins"],
    )
    rest, result = left_to_sample(block, fit_grids(block, calibration, asked["sampling"])), Chain({}, {})
    if rest:
        schedule = block_schedule(block, asked["warmup"], asked["draws"], asked["thin"])
        progress = print_progress(f"pack {pack}, chain {chain}")
        result = sample_block(rest, calibration, schedule, stream(*key), checkpoint, progress)
    save(job.output.chain, result)
