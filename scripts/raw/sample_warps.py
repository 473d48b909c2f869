"""Run one chain on one fraction."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Schedule, print_progress
from ionweave.mcmc.streams import stream
from ionweave.pipeline.logs import log_to
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
prepared, chain = load(snakemake.input.prepared, Prepared), int(snakemake.wildcards.chain)
key = (snakemake.params.seed, "alignment", prepared.fraction, chain)
checkpoint = Checkpoint(
    snakemake.params.checkpoint, repr([__version__, key, checksum(snakemake.input.prepared)])
)
result = Chain({}, {})
if prepared.problem:
    schedule = Schedule(**snakemake.params.schedule)
    result = sample_warps(
        prepared.problem, schedule, stream(*key), checkpoint, print_progress(f"chain {chain}")
    )
save(snakemake.output.chain, result)
