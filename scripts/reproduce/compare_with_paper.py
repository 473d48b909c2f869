"""Sum up the replicates beside the published figures."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import log_to
from ionweave.reproduce.comparison import as_text, compare, write_comparison, write_replicates
from ionweave.storage import replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
replicates = [json.loads(Path(name).read_text()) for name in snakemake.input]
rows = compare(snakemake.params.settings["name"], replicates)
write_replicates(snakemake.output.replicates, replicates)
write_comparison(snakemake.output.table, rows)
with replacing(snakemake.output.text) as path:
    path.write_text(as_text(snakemake.params.settings, rows), encoding="utf-8")
