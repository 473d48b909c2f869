"""How well each protein, metaprotein and tree node tracks the outcome."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.graph import ProteinGraph, razor_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.grouping import Profiles
from ionweave.data.results.markers import Discordance
from ionweave.markers.stage import Rivals, find_markers
from ionweave.mcmc.draws import blocks, open_draws
from ionweave.mcmc.streams import stream
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.protein_table import draw_gaps
from ionweave.quantify.scores.comparators import top_peptides
from ionweave.report.tables.markers import write_comparison, write_markers
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, out, params = job.input, job.output, job.params
    study, graph = (
        job.study(),
        razor_graph(load(given.graph, ProteinGraph)),
    )
    table, batch = modelled_data(study, job.config["proteins"]["batch_means"])
    sheet, latent, dominant = study.sheet, {}, {}

    if given.metaproteins:
        from ionweave.metaproteins.handover import latent_profiles  # brings in Numba
        from ionweave.metaproteins.summary import Metaproteins

        with open_draws(given.metaprotein_draws[0]) as stored:
            latent = latent_profiles(
                load(given.metaproteins[0], Metaproteins), stored.variables["profile"][...]
            )
        dominant = load(given.discordance[0], Discordance).dominant_names()

    def protein_draws() -> Iterator[np.ndarray]:
        if params.peptides:
            with open_draws(given.proteins) as stored:
                yield from (np.concatenate(part) for _, part in blocks(stored.variables["abundance"]))
        else:
            yield from draw_gaps(load(given.proteins, Abundances), stream(job.config["seed"], "gaps"))

    proteins = Profiles(graph.proteins, np.arange(len(sheet.runs)), protein_draws(), graph.count_ions() > 0)
    rivals = Rivals(graph, top_peptides(table, graph)["top3"] if params.peptides else None, dominant, batch)
    markers = find_markers(
        table,
        sheet,
        job.config["prediction"]["outcome"],
        {"protein": proteins} | latent,
        rivals,
        job.config["seed"],
    )

    print(*markers.warnings, sep="\n")
    save(out.markers, markers)
    write_markers(out.table, markers, annotation := load(given.annotation, Annotation))
    write_comparison(out.methods, out.comparison, markers.comparison, annotation)
