"""One chain for each case of one replicate."""

from typing import TYPE_CHECKING

from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import log_to
from ionweave.reproduce.experiments import trials
from ionweave.reproduce.trial import CaseChains
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
settings, chains = snakemake.params.trials, {}
replicate, chain = int(snakemake.wildcards.replicate), int(snakemake.wildcards.chain)
for case, trial in trials(settings, replicate):
    if trial.sample:
        print(case, flush=True)
        chains[case] = trial.sample(
            snakemake.params.schedule, stream(settings["seed"], case, replicate, chain)
        )
save(snakemake.output.chains, CaseChains(chains))
