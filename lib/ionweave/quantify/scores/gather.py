"""The study's scores, from its packs."""

from collections.abc import Iterable, Mapping

import numpy as np

from ionweave.chunks import by_rows, full, in_chunks, slices
from ionweave.data.arrays import Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable
from ionweave.data.results.scores import Scores
from ionweave.data.significance import q_values_in_chunks
from ionweave.quantify.scores.comparators import ibaq, top_peptides
from ionweave.quantify.scores.packs import Fit, PackScores, fit_pack, score_pack, split_pack, whole_pack


def gather_scores(
    table: IonTable, graph: ProteinGraph, fit: Fit, parts: Iterable[PackScores], observable: Mapping[str, int]
) -> Scores:
    """`observable` is empty without a FASTA file."""
    score, sd = (full((len(graph.proteins), len(table.runs)), np.nan) for _ in range(2))
    residual, p_value = (full((len(table.ions), len(table.runs)), np.nan) for _ in range(2))
    for part in parts:
        for rows in in_chunks(score):
            score[rows, part.runs], sd[rows, part.runs] = part.score[rows], part.sd[rows]
        for rows in slices(len(part.ions), len(table.runs)):
            cells = np.ix_(part.ions[rows], part.runs)
            residual[cells], p_value[cells] = part.residual[rows], part.p_value[rows]
    ions, own_ions = (_ions_observed(table, each) for each in (graph, graph.with_edges(graph.is_own())))
    for rows in in_chunks(score):
        score[rows][ions[rows] == 0] = sd[rows][ions[rows] == 0] = np.nan
    methods = {"score": score, **top_peptides(table, graph)}
    if observable:
        methods["ibaq"] = ibaq(table, graph, observable)
    unit = fit.parameters.slope if fit.parameters else 1.0
    return Scores(
        graph.proteins, methods, sd, unit, ions, own_ions, residual, q_values_in_chunks(p_value), fit.notes
    )


def _ions_observed(table: IonTable, graph: ProteinGraph) -> Integers:
    return by_rows(lambda chunk: chunk.astype(np.int64), graph.sum_ions(table.intensity, np.isfinite))


def score_study(
    table: IonTable, graph: ProteinGraph, form: str = "sum", estimator: str = "likelihood"
) -> tuple[Scores, Fit]:
    """The whole stage in one process."""
    pack = whole_pack(table, graph)
    fit = fit_pack(pack, form, estimator)
    return gather_scores(table, graph, fit, (score_pack(part, fit) for part in split_pack(pack)), {}), fit
