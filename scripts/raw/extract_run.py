"""Extract and integrate every ion of its fraction in one run."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.features.store import read_scans
from ionweave.raw.linking.extract import extract_run
from ionweave.raw.linking.records import Targets
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    index = job.params.place
    chromatograms, peaks = extract_run(
        read_scans(Path(job.input.peaks)),
        load(job.input.run, ScannedRun),
        load(job.input.alignment, Alignment).warps[index],
        load(job.input.targets, Targets),
        index,
    )
    save(job.output.chromatograms, chromatograms)
    save(job.output.peaks, peaks)
