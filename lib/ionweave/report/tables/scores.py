"""The tables of the shared-peptide stage. They have a row where an ion was observed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.graph import rests_on
from ionweave.data.ion_table import IonTable
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.scores import Scores
from ionweave.quantify.scores.amounts import Amounts
from ionweave.quantify.scores.differences import ScoreDifference
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import Column, significant, write_tsv


def write_scores(
    path: str | Path, scores: Scores, runs: Sequence[str], groups: list[str], annotation: Annotation
) -> None:
    """`groups` names each protein's row of the matrix."""
    cells, names = _scored_cells(scores, runs)
    values = {"score": scores.methods["score"], "sd": scores.sd}
    comparators = {name: each for name, each in scores.methods.items() if name != "score"}
    write_tsv(
        path,
        [
            *names,
            *((name, each[cells].round(DECIMALS)) for name, each in values.items()),
            _basis(scores, cells),
            ("ions_observed", scores.ions_observed[cells]),
            ("own_ions_observed", scores.own_ions_observed[cells]),
            *((name, each[cells].round(DECIMALS)) for name, each in comparators.items()),
            ("group", _pick(groups, cells[0])),
            *annotation.columns(_pick(scores.proteins, cells[0])),
        ],
    )


def write_outliers(path: str | Path, scores: Scores, table: IonTable) -> None:
    ion, run = cells = np.nonzero(np.isfinite(scores.residual))
    write_tsv(
        path,
        [
            ("ion", _pick(table.ions, ion)),
            ("sample", _pick(table.runs, run)),
            ("residual", scores.residual[cells].round(DECIMALS)),
            ("q_value", significant(scores.q_value[cells])),
        ],
    )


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
    cells, names = _scored_cells(scores, runs)
    known = np.full(scores.sd.shape, np.nan)
    known[amounts.anchors.protein] = amounts.anchors.amount
    logs = {
        "amount": amounts.methods["score"],
        "lower": amounts.lower,
        "upper": amounts.upper,
        "known": known,
    }
    logs |= {name: amounts.methods.get(name, known * np.nan) for name in scores.methods if name != "score"}
    linear = [(name, significant(np.exp2(each[cells].clip(-900, 900)))) for name, each in logs.items()]
    about = annotation.columns(_pick(scores.proteins, cells[0]))
    write_tsv(path, [*names, *linear[:3], _basis(scores, cells), *linear[3:], *about])


def _scored_cells(
    scores: Scores, runs: Sequence[str]
) -> tuple[tuple[Integers, ...], list[tuple[str, Column]]]:
    protein, run = cells = np.nonzero(scores.ions_observed)
    return cells, [("protein", _pick(scores.proteins, protein)), ("sample", _pick(runs, run))]


def _basis(scores: Scores, cells: tuple[Integers, ...]) -> tuple[str, Column]:
    return "rests_on", rests_on(_pick(scores.proteins, cells[0]), scores.own_ions_observed[cells])


def _pick(names: Sequence[str], places: Integers) -> list[str]:
    return np.array(names, dtype=object)[places].tolist()
