"""Pool each fraction's chains, and write the warps."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.names import file_names
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.driver import Chain
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.summary import pool_warps, register_curves
from ionweave.report.tables.alignment import (
    run_measures,
    write_run_measures,
    write_trafoxml,
    write_warp_draws,
    write_warps,
)
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out, shape = job.output, (job.config["alignment"]["chains"], job.config["alignment"]["draws"])
    alignments, sampled, chain_files = [], [], iter(job.input.chains)
    for number, path in enumerate(job.input.prepared):
        prepared = load(path, Prepared)
        chains = [load(file, Chain) for file in islice(chain_files, shape[0])]
        alignments.append(pool_warps(prepared, chains))
        save(out.alignments[number], alignments[-1])
        save(out.registered[number], register_curves(prepared, chains))
        sampled.append(chains)

    write_warp_draws(out.posterior, alignments, sampled, shape)
    rhat, ess = (np.concatenate([each.convergence[k].ravel() for each in alignments]) for k in range(2))
    save(out.convergence, Convergence(rhat, ess))
    write_warps(out.warps, alignments)
    write_run_measures(out.runs, run_measures(alignments))
    warps = {run: warp for each in alignments for run, warp in zip(each.runs, each.warps, strict=True)}
    for name, warp in zip(file_names(list(warps)), warps.values(), strict=True):
        write_trafoxml(out.trafoxml / f"{name}.trafoXML", warp)
