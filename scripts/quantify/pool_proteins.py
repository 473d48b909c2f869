"""Diagnose one pack's chains, run on with the proteins that lag, and summarise."""

from typing import TYPE_CHECKING

from ionweave import __version__
from ionweave.data.graph import ProteinGraph
from ionweave.latent.block import Block, Calibration
from ionweave.latent.extension import extend
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.draws import draws_to_store
from ionweave.mcmc.driver import Chain, Quantities, Schedule
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.chain import block_schedule, sample_block
from ionweave.quantify.extension import protein_sampler
from ionweave.quantify.grids.fit import left_to_sample
from ionweave.quantify.pool import pool_block
from ionweave.quantify.proteins import FittedPack
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, pack = job.input, int(job.wildcards.pack)
    (block, fit), chains = load(given.pack, FittedPack), [load(path, Chain) for path in given.chains]
    calibration, schedule = load(given.calibration, Calibration), job.config["proteins"]

    def run_on(part: Block, longer: Schedule, chain: int, state: Quantities) -> Chain:
        key = (job.config["seed"], "longer proteins", chain, pack, longer.thin)
        fingerprint = repr(
            [__version__, key, part.graph.proteins, *map(checksum, [given.pack, given.calibration])]
        )
        checkpoint = Checkpoint(job.checkpoint(f"longer.{pack}.{chain}.{longer.thin}.h5"), fingerprint)
        return sample_block(part, calibration, longer, stream(*key), checkpoint, last_state=state)

    first = block_schedule(block, *(schedule[name] for name in ("warmup", "draws", "thin")))
    rest = left_to_sample(block, fit)
    whole = block.ions.value.size, fit.fitted.sum() * len(block.ions.batch)
    checks = (
        extend(protein_sampler(run_on), rest, chains, first, schedule["budget"], *whole) if rest else None
    )
    cells = len(load(given.graph, ProteinGraph).proteins) * len(block.ions.batch)
    stored = draws_to_store(len(chains), schedule["draws"], cells, schedule["stored_gb"])
    save(
        job.output.pooled,
        pool_block(block, fit, chains, checks, stored, stream(job.config["seed"], "grid draws", pack)),
    )
