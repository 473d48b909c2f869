"""Start one metaprotein chain on its ranks."""

import json
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.project import ROOT

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
job = dict(snakemake.params.items()) | {
    "problem": snakemake.input.problem,
    "output": snakemake.output.chain,
    "chain": int(snakemake.wildcards.chain),
    "ranks": snakemake.config["mpi"]["ranks"],
}
run_on_ranks(
    snakemake.config["mpi"],
    ROOT / "scripts" / "metaprotein_chain.py",
    [json.dumps(job)],
    snakemake.resources.get("mpi"),
)
