"""A stored predictor applied to a new study. No outcome of that study is read."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.names import counted, listing
from ionweave.data.study import Study
from ionweave.prediction.batches import score_shifts, technical_ratios
from ionweave.prediction.features import make_catalogue
from ionweave.prediction.links import Link
from ionweave.prediction.loadings import infer_metaproteins
from ionweave.prediction.matching import Matches, match_ions
from ionweave.prediction.model import CLIP, Calibration, Catalogue, PredictorModel
from ionweave.prediction.profiles import infer_profiles
from ionweave.prediction.samples import Samples, gather_samples, group_means, study_runs

FEWEST_TO_SCALE = 10  # proteins from outside the panel
SHRINKAGE = 0.2  # of the panel's covariances, when matched proteins stand in for the others
UNSURE_SHIFT = 0.5  # of the scores' SD within a class
THIN_RUN = 0.25  # of the panel's ions that the usual training run has


@dataclass(frozen=True)
class Coverage:
    """How much of the predictor a new study has."""

    rows: Integers  # the new table's, in the order of the catalogue
    catalogue: Catalogue
    matches: Matches
    matched: Floats  # per protein of the panel: the share of its profile's variance that matched ions give
    overall: float  # their mean, by the size of the weights


@dataclass(frozen=True)
class Transfer:
    runs: list[str]  # the study runs
    probability: Floats  # NaN for a run with no matched value
    observed: Floats  # the share of the panel's matched ions that the run has
    warnings: list[str]
    estimates: Floats | None = None  # with a link, as it gives them


def cover(model: PredictorModel, study: Study) -> Coverage:
    values = study.table.intensity[:, study_runs(study)]
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    catalogue = make_catalogue(study.table, rows, values[rows])
    matches, ions = match_ions(model.catalogue, catalogue), model.ions
    signal = ions.precision() * ions.variance
    whole, part = (np.bincount(ions.protein, signal * share)[model.panel] for share in (1, matches.row >= 0))
    matched = part / (1 + part) * (1 + whole) / whole
    return Coverage(
        rows, catalogue, matches, matched, float(np.average(matched, weights=np.abs(model.weight)))
    )


def apply_model(model: PredictorModel, study: Study, coverage: Coverage) -> Transfer:
    """Some protein of the panel must be matched."""
    found = coverage.matches.row >= 0
    samples = gather_samples(study, coverage.rows[coverage.matches.row[found]], model.batch_means)
    ions = model.ions.select(found)
    present = np.unique(ions.protein)
    if model.loadings:
        profiles = infer_metaproteins(samples.values, ions, model.loadings.select(found), model.scaled).T
    else:
        profiles = infer_profiles(samples.values, ions, samples.batch, model.scaled).T
    x, batch = (profiles - model.mean[present]) / model.sd[present], samples.batch

    sizes = np.array([len(set(samples.column_unit[batch == code])) for code in range(batch.max() + 1)])
    means = group_means(x, batch)
    ratios = technical_ratios(means, sizes)
    centre = (means * (ratios / (ratios + 1 / sizes))[:, None])[batch]
    stand_ins = [
        _stand_ins(model, each, coverage.matched)
        for each in np.atleast_2d(model.weight if model.weights is None else model.weights)
    ]
    weights = np.array([weight for weight, _ in stand_ins]) @ (model.panel[:, None] == present)
    recovered = np.array([share for _, share in stand_ins])
    scores = (centre + np.clip(x - centre, -CLIP, CLIP)) @ weights.T

    # Without scaling, all proteins of a batch may be off by one factor.
    common = np.outer(np.median(means * model.sd[present], axis=1), (weights / model.sd[present]).sum(axis=1))
    prior_variance = np.outer(ratios, np.vecdot(weights, weights)) + common**2
    if model.link:
        by_unit, unsure = _by_link(model.link.blurred(recovered), scores, prior_variance, samples, sizes)
    else:
        calibration = model.calibration.blurred(recovered[0])
        by_unit, unsure = _by_calibration(calibration, scores[:, 0], np.sqrt(prior_variance[:, 0]), samples)

    in_panel = np.isin(ions.protein, model.panel)
    seen = samples.by_unit(np.isfinite(samples.values[in_panel]).mean(axis=0))
    runs = study_runs(study)
    estimates, observed = np.full((len(runs), by_unit.shape[1]), np.nan), np.zeros(len(runs))
    measured = np.isin(runs, samples.runs)
    estimates[measured], observed[measured] = by_unit[samples.unit], seen[samples.unit]
    names = [study.sheet.runs[run] for run in runs]
    warnings = _run_warnings(names, observed, ions.observed[in_panel].mean())
    if model.scaled and (others := len(np.setdiff1d(present, model.panel))) < min(
        FEWEST_TO_SCALE, len(model.proteins) - len(model.panel)
    ):
        warnings.append(
            f"Only {counted(others, 'protein')} from outside the panel can scale the runs, which weakens the "
            "predictor. Measure the reference peptides of assay_peptides.tsv too."
        )
    if unsure.size:
        where = f"batch {listing(samples.batch_names[k] for k in unsure)}" if len(sizes) > 1 else "this study"
        warnings.append(
            f"The proteins in {where} lie off the training study's, and its samples do not show how far that "
            "moves their scores. Their ranks are surer than their probabilities."
        )
    numeric = model.link and model.link.is_numeric()
    probability = np.full(len(runs), np.nan) if numeric else estimates.max(axis=1)
    return Transfer(names, probability, observed, warnings, estimates if model.link else None)


def _by_calibration(
    calibration: Calibration, score: Floats, prior_sd: Floats, samples: Samples
) -> tuple[Floats, Integers]:
    """The samples' probabilities as a column, and the batches whose shift stays unsure."""
    batch = samples.batch
    by_batch = [
        group_means(
            score[batch == code], np.unique(samples.column_unit[batch == code], return_inverse=True)[1]
        )
        for code in range(len(prior_sd))
    ]
    shift, variance = score_shifts(by_batch, prior_sd, calibration)
    probability = calibration.probability(
        samples.by_unit(score - shift[batch]), samples.by_unit(variance[batch])
    )
    return probability[:, None], np.flatnonzero(variance > UNSURE_SHIFT**2 * calibration.variance)


def _by_link(
    link: Link, scores: Floats, prior_variance: Floats, samples: Samples, sizes: Integers
) -> tuple[Floats, Integers]:
    """A batch's mean score may be its shift, or its subjects may differ as much as single ones do."""
    within = np.diag(link.covariance)
    share = prior_variance / (prior_variance + link.explained() + within / sizes[:, None])
    shift, variance = share * (group_means(scores, samples.batch) - link.centre), (1 - share) * prior_variance
    rows = zip(
        samples.by_unit(scores - shift[samples.batch]), samples.by_unit(variance[samples.batch]), strict=True
    )
    estimates = np.vstack([link.predict(score[None], extra) for score, extra in rows])
    return estimates, np.flatnonzero((variance > UNSURE_SHIFT**2 * within).any(axis=1))


def _stand_ins(model: PredictorModel, whole: Floats, matched: Floats) -> tuple[Floats, float]:
    """The weights that best give the whole score from what was matched, and the share of it that they give.

    A profile from some of its ions is `matched` times the whole one, plus independent noise.
    """
    variance = np.diag(model.covariance) + 1e-9
    covariance = (1 - SHRINKAGE) * model.covariance + SHRINKAGE * np.diag(variance)
    pull = covariance @ whole
    weight = np.linalg.solve(covariance * matched + np.diag((1 - matched) * variance), pull) * (matched > 0)
    return weight, min(float((weight * matched) @ pull / (whole @ pull)), 1.0)


def _run_warnings(names: list[str], observed: Floats, usual: float) -> list[str]:
    thin = [name for name, share in zip(names, observed, strict=True) if share < THIN_RUN * usual]
    if not thin:
        return []
    return [
        f"Few or none of the panel's ions have a value in {listing(thin)}. Do not rely on the result there."
    ]
