"""Tell peptides from metabolites by the charges in one run."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.storage import replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
settings = Settings(**snakemake.params.settings | {"preset": "peptides"})
print(f"Reading {snakemake.params.file['path']}", flush=True)
with TemporaryDirectory(dir="work") as folder:
    run = scan_run(Path(snakemake.params.file["path"]), None, Path(folder, "peaks.h5"), settings)
with replacing(snakemake.output.preset) as path:
    path.write_text("peptides" if run.features.look_like_peptides() else "metabolites")
