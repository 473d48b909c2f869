"""How well each protein, metaprotein and tree node tracks the outcome."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ionweave.biology.markers.stage import Rivals, find_markers
from ionweave.biology.markers.summaries import razor_graph
from ionweave.latent.packs import modelled_data
from ionweave.launch.logs import log_to
from ionweave.mcmc.draws import blocks, open_draws
from ionweave.mcmc.streams import stream
from ionweave.normalization.scaling import ScaledStudy
from ionweave.quantify.protein_table import draw_gaps
from ionweave.report.marker_tables import write_comparison, write_markers
from ionweave.shared_peptides.comparators import top_peptides
from ionweave.storage import load, save
from ionweave.study.abundances import Abundances
from ionweave.study.graph import ProteinGraph
from ionweave.study.grouping import Profiles
from ionweave.study.markers import Discordance

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
given, out, params = snakemake.input, snakemake.output, snakemake.params
study, graph = load(given.scaled, ScaledStudy).study, razor_graph(load(given.graph, ProteinGraph))
table, batch = modelled_data(study, params.batch_means)
sheet, latent, dominant = study.sheet, {}, {}

if given.metaproteins:
    from ionweave.latent.metaproteins.handover import latent_profiles  # brings in Numba
    from ionweave.latent.metaproteins.summary import Metaproteins

    with open_draws(given.metaprotein_draws[0]) as stored:
        latent = latent_profiles(load(given.metaproteins[0], Metaproteins), stored.variables["profile"][...])
    dominant = load(given.discordance[0], Discordance).dominant_names()


def protein_draws() -> Iterator[np.ndarray]:
    if params.peptides:
        with open_draws(given.proteins) as stored:
            yield from (np.concatenate(part) for _, part in blocks(stored.variables["abundance"]))
    else:
        yield from draw_gaps(load(given.proteins, Abundances), stream(params.seed, "gaps"))


proteins = Profiles(graph.proteins, np.arange(len(sheet.runs)), protein_draws(), graph.count_ions() > 0)
rivals = Rivals(graph, top_peptides(table, graph)["top3"] if params.peptides else None, dominant, batch)
markers = find_markers(table, sheet, params.outcome, {"protein": proteins} | latent, rivals, params.seed)

print(*markers.warnings, sep="\n")
save(out.markers, markers)
write_markers(out.table, markers)
write_comparison(out.methods, out.comparison, markers.comparison)
