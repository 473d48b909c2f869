"""Start one chain of the peak model on its ranks."""

import json
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.project import ROOT

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
job = dict(snakemake.params.items()) | {
    "prepared": snakemake.input.prepared,
    "packs": snakemake.input.packs,
    "output": snakemake.output.chains,
    "fraction": int(snakemake.wildcards.fraction),
    "chain": int(snakemake.wildcards.chain),
    "ranks": snakemake.config["mpi"]["ranks"],
}
run_on_ranks(
    snakemake.config["mpi"],
    ROOT / "scripts" / "peak_chain.py",
    [json.dumps(job)],
    snakemake.resources.get("mpi"),
)
