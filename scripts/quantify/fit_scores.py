"""Fit the parameters of the shared-peptide model, and split the rest of the work into packs."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.graph import build_graph
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.quantify.scores.packs import fit_pack, split_pack, whole_pack
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
table = load(snakemake.input.scaled, ScaledStudy).study.without_blanks()
graph = build_graph(table)
save(snakemake.output.graph, graph)
pack = whole_pack(table, graph)
fit = fit_pack(pack, snakemake.params.form, snakemake.params.estimator)
print(fit.response or fit.parameters, *fit.notes, sep="\n")
save(snakemake.output.fit, fit)
for number, part in enumerate(split_pack(pack)):
    save(Path(snakemake.output.packs) / f"{number}.h5", part)
