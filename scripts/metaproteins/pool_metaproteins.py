"""Match and diagnose one pack's chains, run on with the proteins that lag, and summarise."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave import __version__
from ionweave.latent.extension import Separable, extend
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.draws import draws_to_store
from ionweave.mcmc.driver import Chain, Quantities, Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import problem_schedule, sample_metaproteins
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.packs import count_ions, select
from ionweave.metaproteins.posterior import PooledPack, pool_chains
from ionweave.metaproteins.problem import Problem
from ionweave.pipeline.job import Job
from ionweave.storage import checksum, load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

STORED = ("profile", "protein", "factors", "concentration", "tree_fit")

with Job(snakemake) as job:
    asked, pack, problem = job.config["metaproteins"], int(job.wildcards.pack), load(job.input.pack, Problem)
    chains = match_chains(problem, [load(path, Chain) for path in job.input.chains])

    def run_on(part: Problem, schedule: Schedule, chain: int, state: Quantities) -> Chain:
        key = (job.config["seed"], "longer metaproteins", chain, pack, schedule.thin)
        fingerprint = repr([__version__, key, part.stands_for.tolist(), checksum(job.input.pack)])
        checkpoint = Checkpoint(job.checkpoint(f"longer.{pack}.{chain}.{schedule.thin}.h5"), fingerprint)
        return sample_metaproteins(part, schedule, stream(*key), last_state=state, checkpoint=checkpoint)

    if problem.home is None:
        checks = convergence(np.stack([chain.draws["profile"] for chain in chains]))
    else:
        first = problem_schedule(problem, *(asked[key] for key in ("warmup", "draws", "thin")))
        sampler = Separable("profile", ("protein",), count_ions, select, run_on)
        checks = extend(sampler, problem, chains, first, asked["budget"])
    stored = draws_to_store(
        len(chains), asked["draws"], len(problem.names) * len(problem.runs), asked["stored_gb"]
    )
    draws = {
        name: np.stack([each.draws[name][stored] for each in chains])
        for name in STORED
        if name in chains[0].draws
    }
    save(job.output.pooled, PooledPack(pool_chains(problem, chains), checks, problem.rows, draws))
