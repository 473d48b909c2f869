"""The prediction stage: validate the whole procedure, and then fit it once to every sample."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave import __version__
from ionweave.data.arrays import Floats, Integers
from ionweave.data.outcome import Outcome, read_outcome
from ionweave.data.study import Study
from ionweave.markers.cohort import Cohort, make_cohort
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.streams import stream
from ionweave.prediction.assay import assay_peptides, reference_peptides
from ionweave.prediction.caveats import outcome_caveats, result_caveats
from ionweave.prediction.features import Features, learn_features
from ionweave.prediction.links import Link
from ionweave.prediction.model import Calibration, PredictorModel
from ionweave.prediction.panel import Fit, Settings, fit_panel
from ionweave.prediction.record import Prediction, Predictor, Roc, Several
from ionweave.prediction.roc import make_roc
from ionweave.prediction.samples import study_runs
from ionweave.prediction.several import fit_targets, targets_of, validate
from ionweave.prediction.validation import calibrate_scores, cross_validate

FINAL_LENGTH = 10  # of the last search, over a fold's: inclusion probabilities need more sweeps than scores


class _Learned(NamedTuple):
    fits: list[Fit]  # one for each score
    fold: Integers
    scores: Floats  # samples × scores, held out
    fold_weights: Floats  # scores × folds × proteins
    roc: Roc
    calibration: Calibration
    link: Link | None = None
    several: Several | None = None


def predict_outcome(
    study: Study,
    column: str,
    settings: Settings,
    seed: int,
    scaled: bool = True,
    batch_means: bool = True,
    checkpoint: Checkpoint | None = None,
) -> tuple[Prediction, PredictorModel | None]:
    """No label may have helped to normalise `study`. There is no model if nothing can be learned."""
    if settings.features == "metaproteins":
        from ionweave.prediction.metaproteins import learn_metaproteins  # its kernels are slow to import

        features = learn_metaproteins(
            study, scaled, batch_means, stream(seed, "prediction", "chain"), checkpoint
        )
    else:
        features = learn_features(study, scaled, batch_means)
    if features is None:
        return _nothing(
            column, ["Nothing is predicted: no ion of any protein is seen in enough study runs."]
        ), None
    sheet, samples = study.sheet, features.samples
    unit = np.full(len(sheet.runs), -1)
    unit[samples.runs] = samples.unit
    outcome, warnings = read_outcome(sheet, column, unit >= 0)
    if outcome is None:
        return _nothing(column, warnings), None
    cohort = make_cohort(outcome, sheet)
    learned = unit[cohort.runs[cohort.first_run]]
    # Standardising made a noisy profile as large as a precise one. This scales each effect's prior back.
    trust = np.sqrt(features.reliability())
    x, targets = features.x[learned] * trust, targets_of(outcome, cohort.label)
    found = (_two_classes if outcome.is_binary() else _several)(x, outcome, cohort, settings, seed)
    weights = np.array([fit.weight * trust for fit in found.fits])

    # The last entry serves the runs that have no value.
    by_unit = np.tile([-1, 0, *[np.nan] * len(weights)], (len(features.x) + 1, 1))
    by_unit[:-1, 2:] = features.x @ weights.T
    by_unit[learned] = np.column_stack([cohort.label, found.fold + 1, found.scores])
    runs = study_runs(study)
    labels, folds, scores = *by_unit[unit[runs], :2].T.astype(np.int64), by_unit[unit[runs], 2:]
    if link := found.link:
        estimates = link.predict(scores)
        several = found.several and replace(found.several, estimates=estimates)
        probability = np.full(len(runs), np.nan) if outcome.numeric else estimates.max(axis=1)
    else:
        several, probability = None, found.calibration.probability(scores[:, 0])

    inclusion = np.max([fit.inclusion for fit in found.fits], axis=0)
    order = np.argsort(-inclusion, kind="stable")
    panel = order[weights[:, order].any(axis=0)]
    caveats = outcome_caveats(sheet, outcome, batch_means) + result_caveats(several or found.roc)
    apart = (targets - targets.mean(axis=0))[:, -len(weights) :]
    slopes = (apart / (apart**2).sum(axis=0)).T @ features.x[learned] * features.sd
    names = outcome.classes if len(weights) > 1 else [""]
    prediction = Prediction(
        column=column,
        classes=outcome.classes,
        subjects=[len(set(cohort.subject))]
        if outcome.numeric
        else [len(cohort.subject_sizes(k)) for k in range(len(outcome.classes))],
        candidates=len(features.proteins),
        runs=[sheet.runs[run] for run in runs],
        label=labels,
        fold=folds,
        probability=probability,
        roc=found.roc,
        predictors=_predictors(features, order, found, weights, slopes, names),
        assay=assay_peptides(features, panel, inclusion),
        references=reference_peptides(features, panel) if scaled else [],
        warnings=warnings + caveats,
        metaproteins=features.loadings is not None,
        several=several,
    )
    model = PredictorModel(
        ionweave=__version__,
        column=column,
        classes=[] if outcome.numeric else outcome.classes,  # the numbers are single subjects'
        auc=several.skill if several else found.roc.auc,
        doubts=caveats,
        scaled=scaled,
        batch_means=batch_means,
        catalogue=features.catalogue,
        ions=features.ions,
        proteins=features.proteins,
        mean=features.mean,
        sd=features.sd,
        panel=panel,
        weight=np.abs(weights[:, panel]).sum(axis=0) if link else weights[0, panel],
        covariance=np.atleast_2d(np.cov(features.x[:, panel].T)),
        calibration=found.calibration,
        loadings=features.loadings,
        weights=weights[:, panel] if link else None,
        link=link,
    )
    return prediction, model


def _two_classes(x: Floats, outcome: Outcome, cohort: Cohort, settings: Settings, seed: int) -> _Learned:
    label, subject = cohort.label, cohort.subject
    fold, score, weights = cross_validate(x, label, subject, settings, stream(seed, "prediction", "folds"))
    rng = stream(seed, "prediction", "random")
    nulls = [
        (cross_validate(x, random, subject, settings, rng)[1], random)
        for random in cohort.permuted(settings.permutations, rng)
    ]
    fit = fit_panel(x, label, subject, _longer(settings), stream(seed, "prediction", "final"))
    roc, calibration = make_roc(score, cohort, nulls), calibrate_scores(score, label)
    return _Learned([fit], fold, score[:, None], weights[None], roc, calibration)


def _several(x: Floats, outcome: Outcome, cohort: Cohort, settings: Settings, seed: int) -> _Learned:
    found = validate(x, outcome, cohort, settings, stream(seed, "prediction", "folds"))
    targets, rng = targets_of(outcome, cohort.label), stream(seed, "prediction", "final")
    fits = fit_targets(x, targets, cohort.subject, _longer(settings), rng)
    several = Several(outcome.numeric, np.empty(0), found.rocs, found.skill, found.null_skills)
    unused = Calibration(np.empty(0), np.nan, np.nan)
    return _Learned(
        fits, found.fold, found.scores, found.fold_weights, _no_roc(), unused, found.link, several
    )


def _longer(settings: Settings) -> Settings:
    return replace(settings, sweeps=FINAL_LENGTH * settings.sweeps)


def _no_roc() -> Roc:
    none, unknown = np.empty(0), np.nan
    return Roc(none, none, none, none, none, unknown, unknown, unknown, none, unknown)


def _nothing(column: str, warnings: list[str]) -> Prediction:
    none = np.empty(0, np.int64)
    return Prediction(column, [], [], 0, [], none, none, np.empty(0), _no_roc(), [], [], [], warnings)


def _predictors(
    features: Features, order: Integers, found: _Learned, weights: Floats, slopes: Floats, names: list[str]
) -> list[Predictor]:
    """Each is described for the score in which it is the likeliest to count."""
    inclusion = np.array([fit.inclusion for fit in found.fits])
    shares, ions = found.fold_weights.any(axis=0).mean(axis=0), np.bincount(features.ions.protein)
    best = (inclusion + (weights != 0)).argmax(axis=0)
    return [
        Predictor(
            features.proteins[k],
            inclusion[:, k].max(),
            weights[at, k],
            shares[k],
            slopes[at, k],
            ions[k],
            names[at],
        )
        for k, at in zip(order, best[order], strict=True)
    ]
