"""One fraction's curves, their Karcher start and their weights."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.raw.scans import ScannedRun
from ionweave.mcmc.streams import stream
from ionweave.pipeline.logs import log_to
from ionweave.raw.alignment.options import Options
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.runs import as_curves
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
source, warnings = snakemake.params.source, list[str]()
if "curves" in source:
    from ionweave.readers.curves import read_curves

    curves, warnings = read_curves(Path(source["curves"]["path"]), source["input"])
else:
    runs = [load(path, ScannedRun) for path in snakemake.input.runs]
    curves = dict(zip(source["runs"], as_curves(runs), strict=True))
fraction = source.get("fraction", "")
rng = stream(snakemake.params.seed, "alignment", fraction)
save(snakemake.output.prepared, prepare(fraction, curves, Options(**snakemake.params.options), warnings, rng))
