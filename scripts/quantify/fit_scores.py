"""Fit the parameters of the shared-peptide model, and split the rest of the work into packs."""

from typing import TYPE_CHECKING

from ionweave.data.families import Families
from ionweave.data.graph import build_graph
from ionweave.pipeline.job import Job
from ionweave.quantify.scores.packs import fit_pack, split_pack, whole_pack
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    table = job.study().without_blanks()
    if job.config["scores"]["form"] == "sum":  # the poster scores every entry of the database
        table = load(job.input.families, Families).by_entry(table)
    graph = build_graph(table)
    save(job.output.graph, graph)
    pack = whole_pack(table, graph)
    fit = fit_pack(pack, **job.config["scores"])
    print(fit.response or fit.parameters, *fit.notes, sep="\n")
    save(job.output.fit, fit)
    for number, part in enumerate(split_pack(pack)):
        save(job.output.packs / f"{number}.h5", part)
