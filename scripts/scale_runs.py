"""Put all runs on one scale."""

from typing import TYPE_CHECKING

from ionweave.launch.logs import log_to
from ionweave.normalization.scaling import scale_study
from ionweave.report.tables import write_ions
from ionweave.storage import load, save
from ionweave.study.study import Study

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
scaled = scale_study(load(snakemake.input.study, Study), snakemake.params.scaling)
save(snakemake.output.scaled, scaled)
write_ions(snakemake.output.table, scaled.study.table)
