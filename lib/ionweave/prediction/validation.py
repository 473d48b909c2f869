"""Cross-validation by whole subjects. Labels are per sample."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.prediction.model import Calibration
from ionweave.prediction.panel import Settings, fit_panel

LEAST_SEPARATION = 0.02  # SDs. Scores that failed keep their order, and give about the prevalence.


def deal_folds(label: Integers, subject: Integers, most: int, rng: Generator) -> Integers:
    """Deal the subjects out class by class, with those of both classes in between. Each fold gets both."""
    second = np.bincount(subject, label)
    kind = (second > 0).astype(int) + (second == np.bincount(subject))
    count = min(most, (kind < 2).sum(), (kind > 0).sum())
    fold = np.empty(len(kind), np.int64)
    fold[np.lexsort((rng.random(len(kind)), kind))] = np.arange(len(kind)) % count
    return fold[subject]


def cross_validate(
    x: Floats, label: Integers, subject: Integers, settings: Settings, rng: Generator
) -> tuple[Integers, Floats, Floats]:
    """Each sample's fold and held-out score, and the folds' weights."""
    fold = deal_folds(label, subject, settings.folds, rng)
    return fold, *held_out_scores(x, label, subject, fold, settings, rng)


def held_out_scores(
    x: Floats, label: Integers | Floats, subject: Integers, fold: Integers, settings: Settings, rng: Generator
) -> tuple[Floats, Floats]:
    """Scores have no intercept. A fold's would fall as the held-out samples' labels rise, and so push the
    pooled AUC of a useless predictor under 0.5.
    """
    score, weights = np.empty(len(x)), []
    for held in fold == np.arange(fold.max() + 1)[:, None]:
        weights.append(fit_panel(x[~held], label[~held], subject[~held], settings, rng).weight)
        score[held] = x[held] @ weights[-1]
    return score, np.array(weights)


def calibrate_scores(score: Floats, label: Integers) -> Calibration:
    """From held-out scores. The classes' distance is shrunk by its standard error."""
    means, sizes = np.array([score[label == k].mean() for k in (0, 1)]), np.bincount(label)
    variance = (((score - means[label]) ** 2).sum() + score.var()) / (len(score) - 2) + 1e-12
    apart = np.sqrt(max(means[1] - means[0], 0) ** 2 / variance + 1e-12)
    apart = max(apart - (1 / sizes).sum() / apart, LEAST_SEPARATION) * np.sqrt(variance)
    return Calibration(score.mean() + apart * (np.arange(2) - label.mean()), variance, float(label.mean()))
