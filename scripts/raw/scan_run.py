"""Read one run's mzML and identifications, and find its features."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.storage import checksum, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    preset = Path(job.input.preset[0]).read_text() if job.input.preset else job.params.preset
    mzml, *identifications = (Path(file["path"]) for file in job.params.files)
    settings = Settings(**job.config["features"] | job.config["input"] | {"preset": preset})
    print(f"Reading {mzml}", flush=True)  # if pyopenms kills the process, the log still names the file
    run = scan_run(mzml, next(iter(identifications), None), job.output.peaks, settings, job.params.series)
    print(*run.warnings, sep="\n")
    save(job.output.run, run)
    job.output.files.write_text(
        json.dumps([file | {"sha256": checksum(file["path"])} for file in job.params.files])
    )
