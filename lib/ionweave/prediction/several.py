"""An outcome of more than two classes, or a number: a score for each class or for the number."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.outcome import Outcome
from ionweave.markers.cohort import Cohort
from ionweave.prediction.links import Link, fit_link
from ionweave.prediction.panel import Fit, Settings, fit_panel
from ionweave.prediction.record import Roc
from ionweave.prediction.roc import make_roc
from ionweave.prediction.validation import held_out_scores


class Validated(NamedTuple):
    fold: Integers
    scores: Floats  # samples × targets, held out
    fold_weights: Floats  # targets × folds × proteins
    link: Link
    rocs: list[Roc]  # of each class against the rest
    skill: float
    null_skills: Floats


def targets_of(outcome: Outcome, label: Integers) -> Floats:
    """Samples × 1 of the number, or a 0/1 column for each class."""
    if outcome.numeric:
        return np.array(outcome.classes, float)[label, None]
    return np.eye(len(outcome.classes))[label]


def validate(x: Floats, outcome: Outcome, cohort: Cohort, settings: Settings, rng: Generator) -> Validated:
    """Skill is the share of the targets' variance that the predictions account for."""
    tried: list[tuple[Integers, Validated]] = []
    for label in (cohort.label, *cohort.permuted(settings.permutations, rng)):
        targets, fold = targets_of(outcome, label), _deal(label, cohort.subject, settings.folds, rng)
        each = _shared(settings, targets)
        found = [held_out_scores(x, target, cohort.subject, fold, each, rng) for target in targets.T]
        scores = np.column_stack([score for score, _ in found])
        predicted = (link := fit_link(scores, targets)).predict(scores)[:, : targets.shape[1]]
        skill = float(1 - ((predicted - targets) ** 2).mean(axis=0).sum() / targets.var(axis=0).sum())
        weights = np.array([weights for _, weights in found]) if not tried else np.empty(0)
        tried.append((label, Validated(fold, scores, weights, link, [], skill, np.empty(0))))
    (label, real), *nulls = tried
    rocs = [
        make_roc(
            real.scores[:, k],
            replace(cohort, label=(label == k).astype(np.int64)),
            [(null.scores[:, k], (random == k).astype(np.int64)) for random, null in nulls],
        )
        for k in range(0 if outcome.numeric else len(outcome.classes))
    ]
    return real._replace(rocs=rocs, null_skills=np.array([null.skill for _, null in nulls]))


def fit_targets(
    x: Floats, targets: Floats, subject: Integers, settings: Settings, rng: Generator
) -> list[Fit]:
    return [fit_panel(x, target, subject, _shared(settings, targets), rng) for target in targets.T]


def _shared(settings: Settings, targets: Floats) -> Settings:
    """The classes share the panel's size."""
    return replace(settings, max_proteins=max(settings.max_proteins // targets.shape[1], 1))


def _deal(label: Integers, subject: Integers, most: int, rng: Generator) -> Integers:
    """Subjects in the order of their outcomes, so that every fold spans them."""
    usual = np.bincount(subject, label) / np.bincount(subject)
    fold = np.empty(len(usual), np.int64)
    fold[np.lexsort((rng.random(len(usual)), usual))] = np.arange(len(usual)) % min(most, len(usual))
    return fold[subject]
