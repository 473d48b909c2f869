"""Test the design's terms and contrasts, and estimate their sizes."""

from typing import TYPE_CHECKING

from ionweave.differential.design import configured_design
from ionweave.differential.stage import configured_settings, find_differences
from ionweave.launch.logs import log_to
from ionweave.normalization.scaling import ScaledStudy
from ionweave.report.difference_tables import write_differences, write_terms
from ionweave.storage import load, save
from ionweave.study.annotation import annotate
from ionweave.study.features import Features
from ionweave.study.graph import ProteinGraph

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
given, out, config = snakemake.input, snakemake.output, dict(snakemake.params.items())
study = load(given.scaled, ScaledStudy).study
annotation = annotate(load(given.graph, ProteinGraph), study)
design, warnings = configured_design(study.sheet, config)
del study
print(*warnings, sep="\n")
assert design is not None, "the rule is asked for only where something can be tested"

differences = find_differences(load(given.features, Features), design, configured_settings(config))
save(out.differences, differences)
write_terms(out.terms, differences, annotation)
for path in out.contrasts:
    write_differences(path, differences, annotation)
