"""Write the page of all experiments."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import log_to
from ionweave.reproduce.everything import render_page
from ionweave.storage import replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
replicates: dict[str, list] = {}
for file in map(Path, snakemake.input.scores):
    replicates.setdefault(file.parts[0], []).append(json.loads(file.read_text()))
with replacing(snakemake.output.page) as path:
    path.write_text(render_page(snakemake.params.config, replicates), encoding="utf-8")
