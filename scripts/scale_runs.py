"""Put all runs on one scale, and take out their drift."""

from typing import TYPE_CHECKING

from ionweave.data.study import Study
from ionweave.normalize.stage import normalize
from ionweave.pipeline.logs import log_to
from ionweave.report.tables.drift import write_drift, write_measures
from ionweave.report.tables.proteins import write_ions
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
study = load(snakemake.input.study, Study)
scaled, done = normalize(study, **snakemake.params.settings, batch_means=snakemake.params.batch_means)
print(*done.warnings, sep="\n")
save(snakemake.output.scaled, scaled)
write_ions(snakemake.output.table, scaled.study.table)
save(snakemake.output.normalization, done)
write_measures(snakemake.output.measures, done.measures)
for path in snakemake.output.drift:
    write_drift(path, done.fits)
