"""Estimate and test the differences between conditions."""

from typing import TYPE_CHECKING

from ionweave.biology.differential import Settings, compare_conditions
from ionweave.launch.logs import log_to
from ionweave.normalization.scaling import ScaledStudy
from ionweave.report.tables import write_differences
from ionweave.storage import load, save
from ionweave.study.design import build_design
from ionweave.study.evidence import Abundances, Evidence

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
asked = snakemake.params.settings
sheet = load(snakemake.input.scaled, ScaledStudy).study.sheet
design, warnings = build_design(sheet, asked["formula"], asked["contrasts"])
print(*warnings, sep="\n")
assert design is not None, "the rule is asked for only where something can be tested"

settings = Settings(
    asked["min_change"],
    recentre=snakemake.params.scaling != "none",
    shared_variation=asked["shared_variation"],
)
differences = compare_conditions(load(snakemake.input.evidence, Evidence), design, settings)
save(snakemake.output.differences, differences)
write_differences(snakemake.output.table, differences, load(snakemake.input.abundances, Abundances).proteins)
