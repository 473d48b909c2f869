"""Learn what all proteins share, and split the rest of the work into packs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.proteins import prepare_packs
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study, out = load(snakemake.input.scaled, ScaledStudy).study, snakemake.output
Path(out.annotated).write_text(json.dumps(any(study.table.proteins)))
graph, calibration, packs = prepare_packs(study, snakemake.params.batch_means, snakemake.params.seed)
save(out.graph, graph)
save(out.calibration, calibration)
for number, pack in enumerate(packs):
    save(Path(out.packs) / f"{number}.h5", pack)
