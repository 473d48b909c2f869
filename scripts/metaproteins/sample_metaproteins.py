"""Start one metaprotein chain on its ranks."""

import json
from typing import TYPE_CHECKING

from ionweave.metaproteins.options import choose_options
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.pipeline.job import Job
from ionweave.project import SCRIPTS

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    sampled_tree = choose_options(job.config["metaproteins"]).profiles == "tree"
    mpi = job.given["mpi"] | ({} if sampled_tree else {"ranks": 1})
    task = {
        "seed": job.config["seed"],
        "schedule": {key: job.config["metaproteins"][key] for key in ("warmup", "draws", "thin")},
        "checkpoint": job.checkpoint(f"{job.wildcards.pack}.{job.wildcards.chain}.h5"),
        "problem": job.input.pack,
        "pack": int(job.wildcards.pack),
        "output": job.output.chain,
        "chain": int(job.wildcards.chain),
        "ranks": mpi["ranks"],
    }
    run_on_ranks(
        mpi,
        SCRIPTS / "metaproteins" / "metaprotein_chain.py",
        [json.dumps(task, default=str)],
        snakemake.resources.get("mpi"),
    )
