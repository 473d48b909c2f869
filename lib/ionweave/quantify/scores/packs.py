"""Fitting what all runs share, and scoring them in packs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ionweave.chunks import spaced, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, seen_by_run
from ionweave.quantify.scores import poster
from ionweave.quantify.scores.classes import find_classes, fit_classes, limit_shifts, score_run
from ionweave.quantify.scores.confidence import identification_confidence
from ionweave.quantify.scores.precision import Incidence
from ionweave.quantify.scores.response import Response

EDGE_RUNS_PER_PACK = 1_500_000  # about twenty seconds
MOST_PACKS = 200
MOST_RUNS_FITTED = 12  # for the poster's form


@dataclass(frozen=True)
class Fit:
    """What all runs share. Exactly one of the two forms is there."""

    response: Response | None
    parameters: poster.Parameters | None
    limit_shifts: Floats  # per run
    notes: list[str]  # the rules and conventions that applied


@dataclass(frozen=True)
class Pack:
    """Some runs of the ions that have a protein. `graph` counts ions by their rows here."""

    graph: ProteinGraph
    intensity: Floats
    confidence: Floats
    ions: Integers  # their rows in the table
    runs: Integers
    confidence_rule: str


@dataclass(frozen=True)
class PackScores:
    """`scored.Scored` with a column per run."""

    ions: Integers
    runs: Integers
    score: Floats
    sd: Floats
    residual: Floats
    p_value: Floats


def whole_pack(table: IonTable, graph: ProteinGraph) -> Pack:
    confidence, rule = identification_confidence(table.score)
    rows, row = np.unique(graph.edge_ion, return_inverse=True)
    graph, runs = replace(graph, edge_ion=row, edge_first=None), np.arange(len(table.runs))
    return Pack(graph, take(table.intensity, rows), confidence[rows], rows, runs, rule)


def fit_pack(pack: Pack, form: str, estimator: str) -> Fit:
    shifts = limit_shifts(pack.intensity)
    if form == "sum":
        return Fit(
            fit_classes(find_classes(pack.graph), pack.intensity, shifts),
            None,
            shifts,
            [pack.confidence_rule],
        )
    runs = np.flatnonzero(seen_by_run(pack.intensity))
    intensity = take(pack.intensity, columns=spaced(runs, MOST_RUNS_FITTED))
    edges = Incidence(pack.graph.edge_ion, pack.graph.edge_protein)
    parameters = poster.ESTIMATORS[estimator](edges, intensity, pack.confidence)
    return Fit(None, parameters, shifts, [pack.confidence_rule, *parameters.conventions])


def split_pack(pack: Pack) -> Iterator[Pack]:
    """By runs, since each has a cost of its own however few ions it is given."""
    count = min(math.ceil(len(pack.graph.edge_ion) * len(pack.runs) / EDGE_RUNS_PER_PACK), MOST_PACKS)
    for runs in np.array_split(pack.runs, min(count, len(pack.runs))):
        yield replace(pack, intensity=take(pack.intensity, columns=runs), runs=runs)


def score_pack(pack: Pack, fit: Fit) -> PackScores:
    runs = zip(pack.intensity.T, fit.limit_shifts[pack.runs], strict=True)
    if fit.response:
        classes = find_classes(pack.graph)
        scored = [score_run(classes, y, pack.confidence, fit.response, shift) for y, shift in runs]
    else:
        assert fit.parameters
        edges = Incidence(pack.graph.edge_ion, pack.graph.edge_protein)
        scored = [poster.score_run(edges, y, pack.confidence, fit.parameters) for y, _ in runs]
    return PackScores(pack.ions, pack.runs, *map(np.column_stack, zip(*scored, strict=True)))
