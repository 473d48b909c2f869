"""Quantify the unenriched table that goes with a study of sites."""

from typing import TYPE_CHECKING

from ionweave.mcmc.driver import Schedule
from ionweave.normalize.stage import normalize
from ionweave.pipeline.job import Job
from ionweave.quantify.protein_table import take_proteins
from ionweave.quantify.proteins import quantify_proteins
from ionweave.quantify.references import levelled
from ionweave.readers.proteome import read_proteome
from ionweave.readers.sheets.run_names import Places
from ionweave.report.tables.proteins import write_matrix
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    config, asked = job.config, job.config["proteins"]
    study = read_proteome(config, job.sheet, Places(job.given["places"], job.given["other_names"]))
    print(*study.warnings, sep="\n")
    # The injection order and the reference proteins are those of the enriched runs.
    study = normalize(study, config["normalization"]["scaling"], drift=False)[0].study
    if study.level == "protein":
        abundances, features = levelled(*take_proteins(study, asked["batch_means"])[1:], study.sheet)
    else:
        schedule = Schedule(asked["warmup"], asked["draws"])
        abundances, features = quantify_proteins(
            study, schedule, asked["batch_means"], config["seed"], asked["sampling"]
        )
    save(job.output.features, features)
    write_matrix(job.output.matrix, abundances.proteins, study.sheet.runs, abundances.matrix())
