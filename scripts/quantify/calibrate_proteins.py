"""Learn what all proteins share, and split the rest of the work into packs."""

import json
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.quantify.proteins import prepare_packs
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study, out = job.study(), job.output
    out.annotated.write_text(json.dumps(any(study.table.proteins)))
    families, graph, calibration, packs = prepare_packs(
        study, job.config["proteins"]["batch_means"], job.config["seed"]
    )
    save(out.families, families)
    save(out.graph, graph)
    save(out.calibration, calibration)
    for number, pack in enumerate(packs):
        save(out.packs / f"{number}.h5", pack)
