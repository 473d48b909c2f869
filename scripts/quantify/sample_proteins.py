"""Run one chain on one pack."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.latent.block import Block, Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.chain import block_schedule, sample_block
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    pack, chain = int(job.wildcards.pack), int(job.wildcards.chain)
    key = (job.config["seed"], "proteins", chain, pack)
    checkpoint = Checkpoint(
        job.checkpoint(f"{pack}.{chain}.h5"), repr([__version__, key, *map(checksum, job.input)])
    )
    block = load(job.input.pack, Block)
    result = sample_block(
        block,
        load(job.input.calibration, Calibration),
        block_schedule(block, *(job.config["proteins"][name] for name in ("warmup", "draws", "thin"))),
        stream(*key),
        checkpoint,
        print_progress(f"pack {pack}, chain {chain}"),
    )
    save(job.output.chain, result)
