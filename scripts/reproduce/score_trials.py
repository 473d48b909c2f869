"""Pool the chains of one case on one replicate, and score it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.mcmc.driver import Chain
from ionweave.pipeline.job import log_to
from ionweave.reproduce.jobs import score_trial
from ionweave.storage import load, remove, replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
wildcards, chains = snakemake.wildcards, [load(path, Chain) for path in snakemake.input.chains]
remove(Path(snakemake.output.folder))
with replacing(snakemake.output.folder) as folder:
    score_trial(snakemake.params.trials, wildcards.case, int(wildcards.replicate), chains, folder)
remove(Path(f"{wildcards.at}work", "checkpoints", wildcards.case, wildcards.replicate))
