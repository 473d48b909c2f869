"""The tables of a prediction, and of its transfer to a new study."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.results.annotation import Annotation
from ionweave.prediction.matching import WAYS
from ionweave.prediction.model import PredictorModel
from ionweave.prediction.record import Prediction, Predictor
from ionweave.prediction.transfer import Coverage, Transfer
from ionweave.report.tables.proteins import DECIMALS, each_repeated
from ionweave.report.tables.tsv import Column, Columns, significant, write_tsv

Place = str | Path

PROBABILITY_DECIMALS = 12  # fewer would tie the surest samples, and change the AUC


def write_probabilities(path: Place, found: Prediction) -> None:
    write_tsv(
        path,
        [
            ("sample", found.runs),
            ("probability", found.probability.round(PROBABILITY_DECIMALS)),
            ("outcome", [[*found.classes, ""][label] for label in found.label]),
            ("fold", np.where(found.fold > 0, found.fold, np.nan)),
            *(
                _estimates(several.estimates, [] if several.numeric else found.classes)
                if (several := found.several)
                else []
            ),
        ],
    )


def _estimates(estimates: Floats | None, classes: list[str]) -> Columns:
    """With no `classes` they are of a number."""
    if estimates is None:
        return []
    if not classes:
        return list(zip(("predicted", "lower", "upper"), map(significant, estimates.T), strict=True))
    likeliest = [classes[row.argmax()] if np.isfinite(row).all() else "" for row in estimates]
    chances = zip(classes, estimates.round(PROBABILITY_DECIMALS).T, strict=True)
    return [("predicted", likeliest), *((f"probability_{name}", each) for name, each in chances)]


def write_roc(path: Place, found: Prediction) -> None:
    names = ("false_positive", "true_positive", "null_lower", "null_median", "null_upper")
    rocs = found.several.rocs if found.several else []
    columns: Columns = [
        (name, np.concatenate([getattr(roc, name) for roc in rocs or [found.roc]]).round(DECIMALS))
        for name in names
    ]
    write_tsv(
        path,
        columns + ([("class", each_repeated(found.classes, len(rocs[0].false_positive)))] if rocs else []),
    )


def write_predictors(path: Place, predictors: Sequence[Predictor], annotation: Annotation) -> None:
    numbers = _numbers(predictors, ("inclusion", "weight", "fold_share", "log2fc", "ions"))
    names, targets = [each.protein for each in predictors], [each.target for each in predictors]
    write_tsv(
        path,
        [
            ("protein", names),
            *numbers,
            *annotation.columns(names),
            *([("class", targets)] if any(targets) else []),
        ],
    )


def write_assay(path: Place, found: Prediction, annotation: Annotation) -> None:
    peptides = found.assay + found.references
    names = [(name, [getattr(each, name) for each in peptides]) for name in ("ion", "peptide", "protein")]
    roles = ["predictor"] * len(found.assay) + ["reference"] * len(found.references)
    numbers = _numbers(peptides, ("inclusion", "share", "observed", "mz", "rt", "charge"))
    write_tsv(
        path, [*names, ("role", roles), *numbers, *annotation.columns([each.protein for each in peptides])]
    )


def write_transfer(path: Place, transfer: Transfer, classes: list[str]) -> None:
    probability, observed = (
        transfer.probability.round(PROBABILITY_DECIMALS),
        transfer.observed.round(DECIMALS),
    )
    write_tsv(
        path,
        [
            ("sample", transfer.runs),
            ("probability", probability),
            ("observed", observed),
            *_estimates(transfer.estimates, classes),
        ],
    )


def write_matched_predictors(
    path: Place, model: PredictorModel, coverage: Coverage, annotation: Annotation
) -> None:
    def count(ions: np.ndarray) -> np.ndarray:
        return np.bincount(model.ions.protein, ions)[model.panel]

    way, names = coverage.matches.way, [model.proteins[k] for k in model.panel]
    write_tsv(
        path,
        [
            ("protein", names),
            ("weight", model.weight.round(DECIMALS)),
            ("matched", coverage.matched.round(DECIMALS)),
            ("ions", count(way >= 0)),
            *((f"by_{name}", count(way == code)) for code, name in enumerate(WAYS) if name),
            *annotation.columns(names),
        ],
    )


def write_matched_ions(path: Place, model: PredictorModel, coverage: Coverage) -> None:
    known, new, row = model.catalogue, coverage.catalogue, coverage.matches.row
    write_tsv(
        path,
        [
            ("ion", known.ions),
            ("protein", [model.proteins[k] for k in model.ions.protein]),
            ("in_panel", np.isin(model.ions.protein, model.panel).astype(int)),
            ("match", [new.ions[k] if k >= 0 else "" for k in row]),
            ("matched_by", [WAYS[code] for code in coverage.matches.way]),
            ("mz", known.mz),
            ("match_mz", np.append(new.mz, np.nan)[row]),
            ("rt", known.rt),
            ("match_rt", np.append(new.rt, np.nan)[row]),
        ],
    )


def _numbers(records: Sequence[object], names: Sequence[str]) -> list[tuple[str, Column]]:
    return [(name, np.array([getattr(each, name) for each in records], float).round(6)) for name in names]
