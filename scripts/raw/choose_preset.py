"""Tell peptides from metabolites by the charges in one run."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    settings = Settings(**job.config["features"] | job.config["input"] | {"preset": "peptides"})
    print(f"Reading {job.params.files[0]['path']}", flush=True)
    with TemporaryDirectory(dir=job.folder) as folder:
        run = scan_run(Path(job.params.files[0]["path"]), None, Path(folder, "peaks.h5"), settings)
    job.output.preset.write_text("peptides" if run.features.look_like_peptides() else "metabolites")
