"""Split one pack's shared peptides, and fit those of its proteins that need no chain."""

from typing import TYPE_CHECKING

from ionweave.latent.block import Calibration
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import Pack
from ionweave.quantify.proteins import fit_pack
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    pack, calibration = load(job.input.pack, Pack), load(job.input.calibration, Calibration)
    fitted = fit_pack(pack, calibration, job.config["seed"], job.config["proteins"]["sampling"])
    print(f"{fitted.fit.fitted.sum()} of {len(fitted.fit.fitted)} proteins need no chain.")
    save(job.output.fitted, fitted)
