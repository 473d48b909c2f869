"""The command `predict`. It takes seconds, so it runs in this process and not as a workflow."""

import argparse
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.cli.account import describe_table
from ionweave.cli.intake import warn
from ionweave.data.arrays import Floats
from ionweave.data.covariates import is_numeric
from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing
from ionweave.data.results.annotation import annotate
from ionweave.data.settings.config import default_config, resolve_config
from ionweave.data.study import Study
from ionweave.markers.discriminants import pooled_auc
from ionweave.normalize.blind import without_drift
from ionweave.pipeline.ownership import writing
from ionweave.pipeline.provenance import provenance_record
from ionweave.pipeline.validation import check_paths
from ionweave.prediction.matching import WAYS
from ionweave.prediction.model import MODEL_VERSION, SEVERAL_VERSION, NoPredictor, PredictorModel
from ionweave.prediction.samples import study_runs
from ionweave.prediction.transfer import Coverage, Transfer, apply_model, cover
from ionweave.readers.load import load_study
from ionweave.report.tables.prediction import write_matched_ions, write_matched_predictors, write_transfer
from ionweave.storage import checksum, load, replacing

RESULTS = ("prediction.tsv", "matched_predictors.tsv", "matched_ions.tsv", "transfer.json")
SETTABLE = {"normalization": ["drift"], "prediction": ["min_matched"]}


def predict(options: argparse.Namespace) -> None:
    config = _config(options)
    with writing(Path(config["out"]), "predict", RESULTS, "transfer.json"):
        _predict(config, options.model / "model.h5" if options.model.is_dir() else options.model)


def _predict(config: dict[str, Any], path: Path) -> None:
    out, ions = Path(config["out"]), Path(config["ions"])
    model = _read_model(path)
    study = load_study(ions, Path(config["samples"]) if config["samples"] else None, config["input"])
    if not len(study_runs(study)):
        raise InputError(f'{config["samples"]}: no run has the role "study", so there is nothing to predict.')
    print(*describe_table(study), sep="\n", flush=True)
    study = without_drift(study, model.scaled, config["normalization"]["drift"])
    coverage = cover(model, study)
    print(*_describe(model, coverage), sep="\n", flush=True)
    # An ion with no protein is no loss here, as it can be matched by its place.
    warn([text for text in study.warnings if "no protein is given" not in text] + coverage.matches.warnings)

    table, predictors, matches, provenance = (out / name for name in RESULTS)
    table.unlink(missing_ok=True)
    write_matched_predictors(predictors, model, coverage, annotate(study))
    write_matched_ions(matches, model, coverage)
    record = provenance_record(config)
    record["matched"] = coverage.overall
    record["inputs"]["model"] = {"path": str(path.resolve()), "sha256": checksum(path)}
    with replacing(provenance) as temporary:
        temporary.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    if coverage.overall < (least := config["prediction"]["min_matched"]) - 1e-9:
        raise InputError(
            f"{ions}: only {coverage.overall:.0%} of the predictor is matched, and {least:.0%} is needed. "
            f"{predictors} says what is missing. Give the table its peptides, or mz and rt in both studies; "
            "or accept less with --set prediction.min_matched."
        )
    transfer = apply_model(model, study, coverage)
    write_transfer(table, transfer, model.classes)
    warn(transfer.warnings + model.doubts)
    what = f"Predictions of {model.column}" if model.link else f'Probabilities of "{model.classes[1]}"'
    print(*_accuracy(model, study, transfer), f"{what}: {table}", sep="\n")


def _config(options: argparse.Namespace) -> dict[str, Any]:
    paths = {key: getattr(options, key) for key in ("ions", "samples", "out")}
    config, usual = resolve_config(None, options.set, **paths), default_config(Path.cwd())
    for key in usual.keys() - {"input", *paths}:
        if _fixed(config, key) != _fixed(usual, key):
            raise InputError(
                f"--set {key}: the model settles this, or it has no bearing. Set input.*, "
                "normalization.drift or prediction.min_matched."
            )
    check_paths(config)
    out = Path(config["out"])
    if (out / "provenance.json").exists() or (out / "model.h5").exists():
        raise InputError(f"{out}: holds a study's results. Name another folder with --out.")
    if clash := {str(out / name) for name in RESULTS} & {config["ions"], config["samples"]}:
        raise InputError(f"{clash.pop()}: the results would overwrite this input. Move it, or change --out.")
    return config


def _fixed(config: Mapping[str, Any], key: str) -> Any:
    return config[key] | dict.fromkeys(SETTABLE[key]) if key in SETTABLE else config[key]


def _read_model(path: Path) -> PredictorModel:
    if not path.is_file():
        raise InputError(
            f"{path}: no such file. Give --model the results folder of a run that had prediction.outcome set."
        )
    reasons = []
    with suppress(InputError):
        reasons = load(path, NoPredictor, version=MODEL_VERSION).reasons
    if reasons:
        raise InputError(f"{path}: its run learned no predictor. {' '.join(reasons)}")
    return load(path, PredictorModel, version=SEVERAL_VERSION, oldest=MODEL_VERSION)


def _describe(model: PredictorModel, coverage: Coverage) -> list[str]:
    way = coverage.matches.way[np.isin(model.ions.protein, model.panel)]
    _, identified, named, placed = np.bincount(way, minlength=len(WAYS))
    lines = [
        f"The predictor of {model.column} reads {counted(len(way), 'ion')} of "
        f"{counted(len(model.panel), 'protein')}. Matched: {identified:,} by identification, "
        f"{named:,} by name, {placed:,} by m/z and retention time.",
        f"That is {coverage.overall:.0%} of the predictor.",
    ]
    if placed:
        lines[0] += f" By decoys, {coverage.matches.false_share:.1%} of such matches are false."
    if lost := [model.proteins[k] for k in model.panel[coverage.matched == 0]]:
        lines[1] += f" Nothing was found of {listing(lost, 5)}."
    return lines


def _accuracy(model: PredictorModel, study: Study, transfer: Transfer) -> list[str]:
    """If the new sheet has the outcome, in both classes."""
    cells = np.array(study.sheet.column(model.column))[study_runs(study)]
    if transfer.estimates is not None:
        return _skill(model, cells, transfer.estimates)
    known = np.isin(cells, model.classes) & np.isfinite(transfer.probability)
    if len(set(cells[known])) < 2:
        return []
    ranks = np.unique(transfer.probability[known], return_inverse=True)[1]
    auc = pooled_auc(ranks, (cells[known] == model.classes[1]).astype(np.int64))
    runs = counted(known.sum(), "run")
    return [f"AUC in the {runs} with an outcome: {auc:.2f}. Cross-validation gave {model.auc:.2f}."]


def _skill(model: PredictorModel, cells: np.ndarray, estimates: Floats) -> list[str]:
    given = np.isin(cells, model.classes) if model.classes else [is_numeric("", [cell]) for cell in cells]
    cells, estimates = cells[known := given & np.isfinite(estimates[:, 0])], estimates[known]
    targets = (cells[:, None] == model.classes if model.classes else cells[:, None]).astype(float)
    if len(np.unique(targets, axis=0)) < 2:
        return []
    errors = ((estimates[:, : targets.shape[1]] - targets) ** 2).mean(axis=0).sum()
    runs, skill = counted(len(cells), "run"), 1 - errors / targets.var(axis=0).sum()
    return [f"R² in the {runs} with an outcome: {skill:.2f}. Cross-validation gave {model.auc:.2f}."]
