"""Search one run's fragment scans against the FASTA file."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.raw.search.run import search_run
from ionweave.raw.search.settings import Settings
from ionweave.readers.fasta import target_sequences
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    mzml, settings = Path(job.params.files[0]["path"]), Settings(**job.config["search"])
    proteins = target_sequences(Path(job.config["fasta"]), job.config["input"])
    print(f"Searching {mzml}", flush=True)
    matches = search_run(mzml, proteins, settings, job.params.series, job.folder)
    print(f"Searched {matches.searched:,} spectra, with {matches.tolerances}.", *matches.warnings, sep="\n")
    save(job.output.matches, matches)
