"""Read the table and the sample sheet."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.readers.load import load_study
from ionweave.report.tables.proteins import write_ions
from ionweave.storage import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study = load_study(
    Path(snakemake.params.ions),
    Path(snakemake.params.samples) if snakemake.params.samples else None,
    snakemake.params.options,
    snakemake.params.fasta,
)
print(*study.warnings, sep="\n")
save(snakemake.output.study, study)
write_ions(snakemake.output.table, study.table)
