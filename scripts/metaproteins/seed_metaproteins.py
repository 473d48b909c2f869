"""Prepare the whole study for the metaprotein chains, and split it into packs where the model allows."""

from typing import TYPE_CHECKING

from ionweave.data.families import Families
from ionweave.latent.block import Calibration
from ionweave.metaproteins.options import choose_options
from ionweave.metaproteins.packs import split_problem
from ionweave.metaproteins.problem import make_problem
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    study, options = (
        job.with_sheet(load(job.input.scaled, ScaledStudy).study),
        choose_options(job.config["metaproteins"]),
    )
    print(options)
    table, batch = modelled_data(study, job.config["proteins"]["batch_means"])
    table = load(job.input.families, Families).by_row(table)
    calibration = load(job.input.calibration, Calibration)
    save(job.output.problem, problem := make_problem(table, batch, study.sheet, options, calibration))
    for number, pack in enumerate(split_problem(problem)):
        save(job.output.packs / f"{number}.h5", pack)
