"""Record what is needed to repeat the study."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.pipeline.provenance import write_provenance

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    files = [file for path in job.input.raw_files for file in json.loads(Path(path).read_text())]
    raw_files = list({file["path"]: file for file in files}.values())
    write_provenance(job.output.record, job.output.settings, job.given["provenance"], raw_files)
