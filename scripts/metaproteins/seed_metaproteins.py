"""Prepare the whole study for the metaprotein chains."""

from typing import TYPE_CHECKING

from ionweave.latent.block import Calibration
from ionweave.metaproteins.options import choose_options
from ionweave.metaproteins.problem import make_problem
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.packs import modelled_data
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study, options = load(snakemake.input.scaled, ScaledStudy).study, choose_options(snakemake.params.model)
print(options)
table, batch = modelled_data(study, snakemake.params.batch_means)
calibration = load(snakemake.input.calibration, Calibration)
save(snakemake.output.problem, make_problem(table, batch, study.sheet, options, calibration))
