"""Run one chain on one pack."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.latent.block import Block, Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.logs import log_to
from ionweave.quantify.chain import plan_schedule, sample_block
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
pack, chain = int(snakemake.wildcards.pack), int(snakemake.wildcards.chain)
key = (snakemake.params.seed, "proteins", chain, pack)
checkpoint = Checkpoint(
    snakemake.params.checkpoint, repr([__version__, key, *map(checksum, snakemake.input)])
)
block = load(snakemake.input.pack, Block)
result = sample_block(
    block,
    load(snakemake.input.calibration, Calibration),
    plan_schedule(block, **snakemake.params.schedule),
    stream(*key),
    checkpoint,
    print_progress(f"pack {pack}, chain {chain}"),
)
save(snakemake.output.chain, result)
