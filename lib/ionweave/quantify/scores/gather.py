"""The study's scores, from its packs."""

from collections.abc import Iterable, Mapping

import numpy as np

from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable
from ionweave.data.results.scores import Scores
from ionweave.data.significance import q_values
from ionweave.quantify.scores.comparators import ibaq, top_peptides
from ionweave.quantify.scores.packs import Fit, PackScores, fit_pack, score_pack, split_pack, whole_pack


def gather_scores(
    table: IonTable, graph: ProteinGraph, fit: Fit, parts: Iterable[PackScores], observable: Mapping[str, int]
) -> Scores:
    """`observable` is empty without a FASTA file."""
    score, sd = np.full((2, len(graph.proteins), len(table.runs)), np.nan)
    residual, p_value = np.full((2, *table.intensity.shape), np.nan)
    for part in parts:
        score[part.proteins], sd[part.proteins] = part.score, part.sd
        residual[part.ions], p_value[part.ions] = part.residual, part.p_value
    seen = np.isfinite(table.intensity)[graph.edge_ion]
    ions, own_ions = (
        graph.sum_edges(cells).astype(np.int64) for cells in (seen, seen & graph.is_own()[:, None])
    )
    score[ions == 0] = sd[ions == 0] = np.nan
    methods = {"score": score, **top_peptides(table, graph)}
    if observable:
        methods["ibaq"] = ibaq(table, graph, observable)
    unit = fit.parameters.slope if fit.parameters else 1.0
    return Scores(graph.proteins, methods, sd, unit, ions, own_ions, residual, q_values(p_value), fit.notes)


def score_study(
    table: IonTable, graph: ProteinGraph, form: str = "sum", estimator: str = "likelihood"
) -> tuple[Scores, Fit]:
    """The whole stage in one process."""
    pack = whole_pack(table, graph)
    fit = fit_pack(pack, form, estimator)
    return gather_scores(table, graph, fit, (score_pack(part, fit) for part in split_pack(pack)), {}), fit
