"""The tables of the shared-peptide stage. They have a row where an ion was observed."""

from collections.abc import Iterator, Sequence
from itertools import starmap
from pathlib import Path

import numpy as np

from ionweave.chunks import in_chunks
from ionweave.data.arrays import Integers
from ionweave.data.graph import rests_on
from ionweave.data.ion_table import IonTable
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.scores import Scores
from ionweave.quantify.scores.amounts import Amounts
from ionweave.quantify.scores.differences import ScoreDifference
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import Column, Columns, picked, significant, write_tsv, write_tsv_parts


def write_scores(
    path: str | Path, scores: Scores, runs: Sequence[str], groups: list[str], annotation: Annotation
) -> None:
    """`groups` names each protein's row of the matrix."""
    values = {"score": scores.methods["score"], "sd": scores.sd}
    comparators = {name: each for name, each in scores.methods.items() if name != "score"}
    about = [("group", groups), *annotation.columns(scores.proteins)]
    parts = (
        [
            *names,
            *((name, each[cells].round(DECIMALS)) for name, each in values.items()),
            _basis(scores, cells),
            ("ions_observed", scores.ions_observed[cells]),
            ("own_ions_observed", scores.own_ions_observed[cells]),
            *((name, each[cells].round(DECIMALS)) for name, each in comparators.items()),
            *((name, picked(texts, cells[0])) for name, texts in about),
        ]
        for cells, names in _scored_cells(scores, runs)
    )
    write_tsv_parts(path, parts)


def write_outliers(path: str | Path, scores: Scores, table: IonTable) -> None:
    def columns(rows: slice) -> Columns:
        ion, run = cells = np.nonzero(np.isfinite(scores.residual[rows]))
        return [
            ("ion", picked(table.ions[rows], ion)),
            ("sample", picked(table.runs, run)),
            ("residual", scores.residual[rows][cells].round(DECIMALS)),
            ("q_value", significant(scores.q_value[rows][cells])),
        ]

    write_tsv_parts(path, map(columns, in_chunks(scores.residual)))


def write_score_differences(
    path: str | Path, found: Sequence[ScoreDifference], proteins: list[str], annotation: Annotation
) -> None:
    samples = np.hstack([each.samples for each in found])
    write_tsv(
        path,
        [
            ("protein", proteins * len(found)),
            ("condition", [each.condition for each in found for _ in proteins]),
            ("reference", [each.reference for each in found for _ in proteins]),
            ("difference", np.concatenate([each.difference for each in found]).round(DECIMALS)),
            ("sd", np.concatenate([each.sd for each in found]).round(DECIMALS)),
            ("condition_samples", samples[0]),
            ("reference_samples", samples[1]),
            *annotation.columns(proteins * len(found)),
        ],
    )


def write_amounts(
    path: str | Path, amounts: Amounts, scores: Scores, runs: Sequence[str], annotation: Annotation
) -> None:
    known = np.full(scores.sd.shape, np.nan)
    known[amounts.anchors.protein] = amounts.anchors.amount
    logs = {
        "amount": amounts.methods["score"],
        "lower": amounts.lower,
        "upper": amounts.upper,
        "known": known,
    }
    logs |= {name: amounts.methods.get(name, known * np.nan) for name in scores.methods if name != "score"}
    annotated = annotation.columns(scores.proteins)

    def columns(cells: tuple[Integers, Integers], names: Columns) -> Columns:
        linear = [(name, significant(np.exp2(each[cells].clip(-900, 900)))) for name, each in logs.items()]
        about = [(name, picked(texts, cells[0])) for name, texts in annotated]
        return [*names, *linear[:3], _basis(scores, cells), *linear[3:], *about]

    write_tsv_parts(path, starmap(columns, _scored_cells(scores, runs)))


def _scored_cells(scores: Scores, runs: Sequence[str]) -> Iterator[tuple[tuple[Integers, Integers], Columns]]:
    """A chunk at a time, with the columns that name them."""
    for rows in in_chunks(scores.sd):
        protein, run = np.nonzero(scores.ions_observed[rows])
        names: Columns = [("protein", picked(scores.proteins[rows], protein)), ("sample", picked(runs, run))]
        yield (rows.start + protein, run), names


def _basis(scores: Scores, cells: tuple[Integers, Integers]) -> tuple[str, Column]:
    count = len(scores.proteins)
    without_and_with = rests_on(2 * scores.proteins, np.repeat([0, 1], count))
    return "rests_on", picked(without_and_with, cells[0] + count * (scores.own_ions_observed[cells] > 0))
