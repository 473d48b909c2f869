"""Read one run's mzML and identifications, and find its features."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.storage import checksum, replacing, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
chosen = {"preset": Path(snakemake.input.preset[0]).read_text()} if snakemake.input.preset else {}
mzml, *identifications = (Path(file["path"]) for file in snakemake.params.files)
settings = Settings(**snakemake.params.settings | chosen)
print(f"Reading {mzml}", flush=True)  # if pyopenms kills the process, the log still names the file
run = scan_run(mzml, next(iter(identifications), None), Path(snakemake.output.peaks), settings)
print(*run.warnings, sep="\n")
save(snakemake.output.run, run)
with replacing(snakemake.output.files) as path:
    path.write_text(
        json.dumps([file | {"sha256": checksum(file["path"])} for file in snakemake.params.files])
    )
