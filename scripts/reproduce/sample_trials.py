"""One chain of one case on one replicate."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.pipeline.execution.mpi import call_on_ranks
from ionweave.pipeline.job import log_to
from ionweave.reproduce.jobs import sample_trial
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
params, wildcards = snakemake.params, snakemake.wildcards
key = wildcards.case, int(wildcards.replicate), int(wildcards.chain)
scratch = Path(f"{wildcards.at}work", "checkpoints", wildcards.case, wildcards.replicate)
checkpoint = Checkpoint(scratch / f"{key[2]}.h5", repr([params.version, params.trials, params.stamps]))
mpi = json.loads(Path("work/config.json").read_bytes())["mpi"]  # as a param, it would outdate the chains
task = partial(sample_trial, params.trials, params.schedule, key, checkpoint)
save(
    snakemake.output.chain,
    call_on_ranks(mpi, task, scratch, snakemake.resources.get("mpi")),
)
