"""Record what is needed to repeat the study."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.pipeline.provenance import write_provenance, write_settings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
raw_files = [file for path in snakemake.input.raw_files for file in json.loads(Path(path).read_text())]
write_provenance(snakemake.output.record, snakemake.params.config, raw_files)
write_settings(snakemake.output.settings, snakemake.params.config)
