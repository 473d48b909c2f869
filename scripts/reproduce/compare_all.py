"""Write the page of all experiments."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import log_to
from ionweave.reproduce.everything import render_page
from ionweave.reproduce.jobs import read_scores
from ionweave.storage import replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
experiments = snakemake.params.config["experiments"]
replicates = {name: read_scores(each, Path(name, "work", "trials")) for name, each in experiments.items()}
with replacing(snakemake.output.page) as path:
    path.write_text(render_page(snakemake.params.config, replicates), encoding="utf-8")
