"""The prediction stage: validate the whole procedure, and then fit it once to every sample."""

from dataclasses import replace

import numpy as np

from ionweave import __version__
from ionweave.data.arrays import Floats, Integers
from ionweave.data.outcome import read_outcome
from ionweave.data.study import Study
from ionweave.markers.cohort import make_cohort
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.streams import stream
from ionweave.prediction.assay import assay_peptides, reference_peptides
from ionweave.prediction.caveats import outcome_caveats, result_caveats
from ionweave.prediction.features import Features, learn_features
from ionweave.prediction.model import PredictorModel
from ionweave.prediction.panel import Fit, Settings, fit_panel
from ionweave.prediction.record import Prediction, Predictor, Roc
from ionweave.prediction.roc import make_roc
from ionweave.prediction.samples import study_runs
from ionweave.prediction.validation import calibrate_scores, cross_validate

FINAL_LENGTH = 10  # of the last search, over a fold's: inclusion probabilities need more sweeps than scores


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
    learned, label, subject = unit[cohort.runs[cohort.first_run]], cohort.label, cohort.subject
    # Standardising made a noisy profile as large as a precise one. This scales each effect's prior back.
    trust = np.sqrt(features.reliability())
    x = features.x[learned] * trust
    subjects = [len(cohort.subject_sizes(k)) for k in (0, 1)]

    fold, score, fold_weights = cross_validate(
        x, label, subject, settings, stream(seed, "prediction", "folds")
    )
    rng = stream(seed, "prediction", "random")
    nulls = [
        (cross_validate(x, random, subject, settings, rng)[1], random)
        for random in cohort.permuted(settings.permutations, rng)
    ]
    roc, calibration = make_roc(score, cohort, nulls), calibrate_scores(score, label)
    longer = replace(settings, sweeps=FINAL_LENGTH * settings.sweeps)
    fit = fit_panel(x, label, subject, longer, stream(seed, "prediction", "final"))
    fit = replace(fit, weight=fit.weight * trust)

    # The last entry serves the runs that have no value.
    by_unit = np.full((3, len(features.x) + 1), np.array([[-1], [0], [np.nan]]))
    by_unit[2, :-1] = features.x @ fit.weight
    by_unit[:, learned] = label, fold + 1, score
    runs = study_runs(study)
    labels, folds, scores = by_unit[:, unit[runs]]
    order = np.argsort(-fit.inclusion, kind="stable")
    panel = order[fit.weight[order] != 0]
    caveats = outcome_caveats(sheet, outcome, batch_means) + result_caveats(roc)
    prediction = Prediction(
        column=column,
        classes=outcome.classes,
        subjects=subjects,
        candidates=len(features.proteins),
        runs=[sheet.runs[run] for run in runs],
        label=labels.astype(np.int64),
        fold=folds.astype(np.int64),
        probability=calibration.probability(scores),
        roc=roc,
        predictors=_predictors(
            features, order, fit, fold_weights, (x[label == 1].mean(0) - x[label == 0].mean(0)) / trust
        ),
        assay=assay_peptides(features, panel, fit.inclusion),
        references=reference_peptides(features, panel) if scaled else [],
        warnings=warnings + caveats,
        metaproteins=features.loadings is not None,
    )
    model = PredictorModel(
        ionweave=__version__,
        column=column,
        classes=outcome.classes,
        auc=roc.auc,
        doubts=caveats,
        scaled=scaled,
        batch_means=batch_means,
        catalogue=features.catalogue,
        ions=features.ions,
        proteins=features.proteins,
        mean=features.mean,
        sd=features.sd,
        panel=panel,
        weight=fit.weight[panel],
        covariance=np.atleast_2d(np.cov(features.x[:, panel].T)),
        calibration=calibration,
        loadings=features.loadings,
    )
    return prediction, model


def _nothing(column: str, warnings: list[str]) -> Prediction:
    none, unknown = np.empty(0), np.nan
    roc = Roc(none, none, none, none, none, unknown, unknown, unknown, none, unknown)
    return Prediction(
        column, [], [], 0, [], none.astype(int), none.astype(int), none, roc, [], [], [], warnings
    )


def _predictors(
    features: Features, order: Integers, fit: Fit, fold_weights: Floats, difference: Floats
) -> list[Predictor]:
    shares, ions = (fold_weights != 0).mean(axis=0), np.bincount(features.ions.protein)
    return [
        Predictor(
            features.proteins[k],
            fit.inclusion[k],
            fit.weight[k],
            shares[k],
            difference[k] * features.sd[k],
            ions[k],
        )
        for k in order
    ]
