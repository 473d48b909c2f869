"""Read the table."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.quantify.genes import grouped_by
from ionweave.readers.impurities import without_impurities
from ionweave.readers.load import read_table
from ionweave.readers.sheets.run_names import Places
from ionweave.report.tables.proteins import write_ions
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    config, places = job.config, Places(job.given["places"], job.given["other_names"])
    given = (job.sheet, places, list[str]()) if places else None
    study = read_table(Path(config["ions"]), given, config["input"], config["fasta"])
    study = grouped_by(
        without_impurities(study, config["impurities"], config["input"]), config["proteins"]["by"]
    )
    print(*study.warnings, sep="\n")
    save(job.output.study, study)
    write_ions(job.output.table, study.table)
