"""Extract and integrate every ion of its fraction in one run."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.logs import log_to
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.features.store import read_scans
from ionweave.raw.linking.extract import extract_run
from ionweave.raw.linking.records import Targets
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
index = snakemake.params.place
chromatograms, peaks = extract_run(
    read_scans(Path(snakemake.input.peaks)),
    load(snakemake.input.run, ScannedRun),
    load(snakemake.input.alignment, Alignment).warps[index],
    load(snakemake.input.targets, Targets),
    index,
)
save(snakemake.output.chromatograms, chromatograms)
save(snakemake.output.peaks, peaks)
