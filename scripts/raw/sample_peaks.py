"""Start one chain of the peak model on its ranks."""

import json
from typing import TYPE_CHECKING

from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.pipeline.job import Job
from ionweave.project import SCRIPTS

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    task = {
        "seed": job.config["seed"],
        "schedule": {key: job.config["peaks"][key] for key in ("warmup", "draws", "thin")},
        "checkpoints": job.checkpoint(f"{job.wildcards.fraction}.{job.wildcards.chain}"),
        "prepared": job.input.prepared,
        "packs": job.input.packs,
        "output": job.output.chains,
        "fraction": int(job.wildcards.fraction),
        "chain": int(job.wildcards.chain),
        "ranks": job.given["mpi"]["ranks"],
    }
    run_on_ranks(
        job.given["mpi"],
        SCRIPTS / "raw" / "peak_chain.py",
        [json.dumps(task, default=str)],
        snakemake.resources.get("mpi"),
    )
