"""The design fitted to each protein's profile, for each candidate size of its biological variation.

    profile[n] = effect · coding[n] + covariates + subject term + sample term + error[n]

The error has the precision that the protein stage gave. Runs of one sample share its sample term, with SD τ,
and samples of one subject share its subject term, so technical replicates only ever shrink the error.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from ionweave.biology.effects import Fits, Floats, solve_flat, stack_fits, sum_rows
from ionweave.biology.ion_shifts import Profiles
from ionweave.biology.mixtures import UNSEEN_COUNT, fit_weights
from ionweave.study.design import Design

SAMPLE_SDS = np.array([0.01, 0.03, 0.05, 0.08, 0.12, 0.18, 0.27, 0.4, 0.6, 0.9, 1.4, 2.2, 3.5])
SUBJECT_SDS = np.array([0.0, 0.1, 0.2, 0.35, 0.6, 1.0, 1.7, 3.0])
SPREAD_PROTEINS = 400
SPREAD_STEP = 1.25
SPREAD_GAIN = 2.0  # in log likelihood; less is chance
VALUES_AT_ONCE = 2_000_000


def candidate_sds(design: Design) -> Floats:
    """Candidates × [sample SD, subject SD]."""
    subject_sds = SUBJECT_SDS[:1] if design.subject is None else SUBJECT_SDS
    return np.array([(sample, subject) for sample in SAMPLE_SDS for subject in subject_sds])


def condition_spreads(profiles: Profiles, design: Design, coding: Floats) -> Floats:
    """Each condition's factor on τ, by hill climbing on the likelihood of the best-measured proteins.

    Without it, a small and variable group would be judged by the spread of a large and quiet one.
    """
    best = np.argsort(-np.median(profiles.precision, axis=1), kind="stable")[:SPREAD_PROTEINS]
    profiles = Profiles(profiles.value[best], profiles.precision[best])

    def log_likelihood(spread: Floats) -> float:
        each = fit_design(profiles, design, coding, spread).log_likelihood
        return logsumexp(each, b=fit_weights(each, np.full(each.shape[1], UNSEEN_COUNT)), axis=1).sum()

    spread = np.ones(len(design.conditions))
    height = log_likelihood(spread)
    for condition, step in product(range(len(spread)), (SPREAD_STEP, 1 / SPREAD_STEP)):
        while True:
            rival = spread * np.where(np.arange(len(spread)) == condition, step, 1)
            if not (new_height := log_likelihood(rival)) > height + SPREAD_GAIN:
                break
            spread, height = rival, new_height
    return spread / np.exp(np.log(spread)[design.condition].mean())


def fit_design(
    profiles: Profiles,
    design: Design,
    coding: Floats,
    spread: Floats,
    scores: Floats | None = None,
    loading_variance: Floats | None = None,
) -> Fits:
    """Generalised least squares, in time linear in the runs. `spread` is each condition's factor on τ.

    `scores` (runs × factors) are further covariates, whose coefficients have normal priors with the
    variances in `loading_variance` (proteins × factors).
    """
    covariates = design.covariates - design.covariates.mean(axis=0)
    columns = np.column_stack([coding, np.ones(len(coding)), covariates])
    ridge = np.zeros((len(profiles.value), columns.shape[1]))
    if scores is not None and loading_variance is not None:
        columns, ridge = np.hstack([columns, scores]), np.hstack([ridge, 1 / loading_variance])
    step = max(VALUES_AT_ONCE // columns.size, 1)
    parts = [
        _fit_some(Profiles._make(field[some] for field in profiles), columns, ridge[some], design, spread)
        for some in (slice(k, k + step) for k in range(0, len(ridge), step))
    ]
    return Fits(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _fit_some(profiles: Profiles, columns: Floats, ridge: Floats, design: Design, spread: Floats) -> Fits:
    (value, precision), size = profiles, len(spread) - 1
    # Runs × proteins × (the design's columns, then the profile).
    rows = np.dstack(
        [np.broadcast_to(columns[:, None], (len(columns), len(value), columns.shape[1])), value.T]
    )
    within_samples, samples, sample_precision = _pool(rows, precision.T, design.unit)
    subject, sample_spread = np.arange(len(samples)), np.empty((len(samples), 1))
    sample_spread[design.unit, 0] = spread[design.condition]
    if design.subject is not None:
        subject[design.unit] = design.subject

    fits, prior = [], ridge[:, None] * np.eye(columns.shape[1])
    for sample_sd, subject_sd in candidate_sds(design):
        sample_ratio = 1 + (sample_sd * sample_spread) ** 2 * sample_precision
        within_subjects, subjects, subject_precision = _pool(
            samples, sample_precision / sample_ratio, subject
        )
        subject_ratio = 1 + subject_sd**2 * subject_precision
        gram = within_samples + within_subjects + _gram(subjects, subject_precision / subject_ratio)
        fit = solve_flat(gram[:, :-1, :-1] + prior, gram[:, :-1, -1])
        misfit = gram[:, -1, -1] + np.log(sample_ratio).sum(axis=0) + np.log(subject_ratio).sum(axis=0)
        fits.append(
            Fits(fit.effect[:, :size], fit.covariance[:, :size, :size], fit.log_likelihood - misfit / 2)
        )
    return stack_fits(fits)


def _pool(rows: Floats, weight: Floats, group: NDArray[np.int64]) -> tuple[Floats | float, Floats, Floats]:
    """The Gram matrix within groups, and each group's weighted mean row and total weight."""
    order, groups = np.argsort(group, kind="stable"), group.max() + 1
    if groups == len(group):
        return 0.0, rows[order], weight[order]
    total = sum_rows(group[order], weight[order], groups)
    means = sum_rows(group[order], (rows * weight[..., None])[order], groups) / total[..., None]
    return _gram(rows - means[group], weight), means, total


def _gram(rows: Floats, weight: Floats) -> Floats:
    return (rows * weight[..., None]).transpose(1, 2, 0) @ rows.transpose(1, 0, 2)
