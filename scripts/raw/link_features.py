"""Link one fraction's features into the ions that each run is searched for."""

from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.logs import log_to
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.linking.link import link_features
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
runs = [load(path, ScannedRun) for path in snakemake.input.runs]
save(snakemake.output.targets, link_features(runs, load(snakemake.input.alignment, Alignment).warps))
