"""One fit: the search, and then the few proteins that carry its averaged predictor."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.prediction.samples import group_means
from ionweave.prediction.search import make_regression, search

MOST_SEARCHED = 1500
KEPT_VARIANCE = 0.99  # of the averaged predictor, by the panel
LEAST_EFFECT = 0.02  # of the largest, in the panel
RIDGE = 0.5  # per row, on what the panel takes over from the other proteins


@dataclass(frozen=True)
class Settings:
    """The config's keys."""

    features: str = "proteins"  # or metaproteins
    max_proteins: int = 75
    folds: int = 10
    permutations: int = 39
    sweeps: int = 400


@dataclass(frozen=True)
class Fit:
    inclusion: Floats  # per protein
    weight: Floats  # 0 outside the panel


def fit_panel(
    x: Floats, label: Integers | Floats, subject: Integers, settings: Settings, rng: Generator
) -> Fit:
    """`x` is samples × proteins. A subject counts once with each label, as the mean of its samples there."""
    values, code = np.unique(label, return_inverse=True)
    _, first, group = np.unique(len(values) * subject + code, return_index=True, return_inverse=True)
    x, label = group_means(x, group) if len(first) < len(x) else x[first], label[first]
    x, response = x - x.mean(axis=0), (label - label.mean()) / (label.std() or 1)
    searched = np.argsort(-np.abs(response @ x), kind="stable")[:MOST_SEARCHED]
    searched.sort()
    inclusion, weight = np.zeros((2, x.shape[1]))
    problem = make_regression(x[:, searched], response, x.shape[1])
    inclusion[searched], effect = search(problem, settings.sweeps, rng)
    weight[searched] = project(x[:, searched], effect, settings.max_proteins)
    return Fit(inclusion, weight)


def project(x: Floats, effect: Floats, most: int) -> Floats:
    """Keep the largest effects, and let them stand in for the rest, until the scores are nearly the same."""
    order, target = np.argsort(-np.abs(effect), kind="stable")[:most], x @ effect
    order = order[np.abs(effect[order]) >= LEAST_EFFECT * np.abs(effect).max()]
    gram, pull = x[:, order].T @ x[:, order], target @ x[:, order]
    for size in range(1, len(order) + 1):
        own, among = effect[order[:size]], gram[:size, :size]
        kept = own + np.linalg.solve(among + RIDGE * len(x) * np.eye(size), pull[:size] - among @ own)
        if (kept @ pull[:size]) ** 2 >= KEPT_VARIANCE * (kept @ among @ kept) * (target @ target):
            break
    weight = np.zeros(len(effect))
    weight[order[:size]] = kept
    return weight
