"""What the report says of the shared-peptide scores."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph, rests_on
from ionweave.data.ion_table import IonTable, row_means, seen_by_row
from ionweave.data.results.scores import METHODS, Scores
from ionweave.quantify.scores.amounts import Amounts, left_out_errors
from ionweave.report import score_figures

MOST_OUTLIERS = 30
MOST_POINTS = 50_000  # of each kind, in the figure of residuals
MOST_DRAWN = 10  # proteins


def score_section(
    scores: Scores, amounts: Amounts | None, table: IonTable, graph: ProteinGraph, threshold: float
) -> dict[str, Any]:
    basis = np.array(rests_on(graph.proteins, graph.count_ions(graph.is_own())))
    counts = {METHODS[name]: Counter(basis[seen_by_row(each) > 0]) for name, each in scores.methods.items()}
    return {
        "reach": {name: each.total() for name, each in counts.items()},
        "shared_only": counts["Score"]["shared"],
        "figure": score_figures.reach(counts),
        "notes": scores.notes,
        "calibration": amounts and _calibration(amounts),
        "outliers": _outliers(scores, table, threshold),
        "component": _component(scores, table, graph),
    }


def _calibration(amounts: Amounts) -> dict[str, Any]:
    return {
        "figure": score_figures.calibration(amounts),
        "line": amounts.lines["score"],
        "fitted": np.isfinite(amounts.lines["score"].spread),
        "errors": [(METHODS[method], *left_out_errors(amounts, method)) for method in amounts.lines],
    }


def _outliers(scores: Scores, table: IonTable, threshold: float) -> dict[str, Any]:
    stride = int((tested := seen_by_row(scores.residual)).sum()) // MOST_POINTS + 1

    def of_chunk(
        residual: Floats, intensity: Floats, q_value: Floats
    ) -> tuple[Floats, Integers, Floats, Floats]:
        flagged, points = q_value < threshold, np.dstack([intensity - residual, residual])
        mean = row_means(np.where(flagged, residual, np.nan))
        return mean, flagged.sum(axis=1), points[np.isfinite(residual)][::stride].copy(), points[flagged]

    residual, times, usual, flagged = by_rows(of_chunk, scores.residual, table.intensity, scores.q_value)
    ions = np.flatnonzero(times)
    return {
        "cells": len(flagged),
        "tested": int(tested.sum()),
        "ions": len(ions),
        "figure": score_figures.outliers(usual, flagged[:: len(flagged) // MOST_POINTS + 1]),
        "top": [
            (table.ions[i], table.proteins[i], times[i], tested[i], residual[i])
            for i in ions[np.lexsort((-np.abs(residual[ions]), -times[ions]))][:MOST_OUTLIERS]
        ],
    }


def _component(scores: Scores, table: IonTable, graph: ProteinGraph) -> dict[str, Any] | None:
    """The largest component that can be drawn, or else a part of the smallest."""
    size = np.bincount(graph.component)
    if size.max() < 2:
        return None
    drawable = (size > 1) & (size <= MOST_DRAWN)
    chosen = np.argmax(size * drawable) if drawable.any() else np.argmin(np.where(size > 1, size, np.inf))
    inside = graph.component[graph.edge_protein] == chosen
    proteins = list(dict.fromkeys(graph.edge_protein[inside & ~graph.is_own()].tolist()))[:MOST_DRAWN]
    run = np.argmax(scores.ions_observed[proteins].sum(axis=0))
    members = defaultdict(list)
    for edge in np.flatnonzero(np.isin(graph.edge_protein, proteins)):
        if np.isfinite(table.intensity[graph.edge_ion[edge], run]):
            members[graph.edge_ion[edge]].append(proteins.index(graph.edge_protein[edge]))
    names, score, sd = [graph.proteins[k] for k in proteins], scores.methods["score"], scores.sd
    texts = [
        f"{score[k, run]:.1f} ± {sd[k, run]:.1f}" if scores.ions_observed[k, run] else "unseen"
        for k in proteins
    ]
    labels = list(zip(names, texts, rests_on(names, scores.own_ions_observed[proteins, run]), strict=True))
    return {
        "figure": score_figures.component(labels, Counter(map(tuple, members.values()))),
        "run": table.runs[run],
        "drawn": len(proteins),
        "size": int(size[chosen]),
        "count": int((size > 1).sum()),
        "largest": int(size.max()),
    }
