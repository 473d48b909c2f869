"""Diagnose one pack's chains, sample the components that lag for longer, and summarise."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.data.graph import ProteinGraph
from ionweave.latent.block import Block, Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.draws import draws_to_store
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.chain import sample_block
from ionweave.quantify.pool import pool_block
from ionweave.quantify.resampling import LONGER_THIN, diagnose, resample_unconverged
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, pack = job.input, int(job.wildcards.pack)
    block, chains = load(given.pack, Block), [load(path, Chain) for path in given.chains]
    calibration, schedule = load(given.calibration, Calibration), job.config["proteins"]

    def sample_longer(unconverged: Block, chain: int) -> Chain:
        key = (job.config["seed"], "laggards", chain, pack)
        fingerprint = repr(
            [__version__, key, unconverged.graph.proteins, *map(checksum, [given.pack, given.calibration])]
        )
        longer = Schedule(schedule["warmup"] * LONGER_THIN, schedule["draws"], LONGER_THIN)
        checkpoint = Checkpoint(job.checkpoint(f"longer.{pack}.{chain}.h5"), fingerprint)
        return sample_block(unconverged, calibration, longer, stream(*key), checkpoint)

    checks = (
        resample_unconverged(block, chains, sample_longer) if schedule["thin"] == "auto" else diagnose(chains)
    )
    cells = len(load(given.graph, ProteinGraph).proteins) * len(block.ions.batch)
    stored = draws_to_store(len(chains), schedule["draws"], cells, schedule["stored_gb"])
    save(job.output.pooled, pool_block(block, chains, checks, stored))
