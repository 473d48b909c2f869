"""The differential stage, from the feature table and a design to tests and fold changes.

1. `model.py` fits one moderated mixed model to each feature, weighing each value by its error.
2. `test.py` gives each question a plain estimate, a standard error and a p-value.
3. `shrink.py` learns a prior on the changes from all features, for the estimates and the q-values.
4. `calls.py` makes the intervals and the q-values agree.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.linalg import helmert

from ionweave.data.features import Features
from ionweave.data.results.differences import Differences, Effects
from ionweave.differential.calls import estimated, only_tested
from ionweave.differential.design.build import Design, Question
from ionweave.differential.flags import feature_flags, pair_flags, samples_observed, with_flags
from ionweave.differential.model import Model, Settings, fit_model
from ionweave.differential.shrink import shrink

__all__ = ["Settings", "configured_settings", "find_differences"]


def configured_settings(config: Mapping[str, Any]) -> Settings:
    asked, scaling = config["differential"], config["normalization"]
    keys = ("min_change", "shared_variation", "run_weights", "trend")
    recentre = scaling["scaling"] != "none" and not scaling["reference_proteins"]
    return Settings(recentre=recentre, **{key: asked[key] for key in keys})


def find_differences(features: Features, design: Design, settings: Settings) -> Differences:
    model = fit_model(features, design, settings)
    flag, observed = feature_flags(features, design), samples_observed(features, design)
    pairs = _compare_conditions(model, design, settings.min_change) if design.contrasts else []
    terms = [_answer(model, question, settings.min_change) for question in design.questions]
    return Differences(
        pairs=[[design.conditions[code] for code in pair] for pair in design.contrasts],
        contrasts=with_flags(_stack(pairs, model), pair_flags(flag, observed)),
        samples_observed=observed,
        term_names=[question.name for question in design.questions],
        meanings=[question.meaning for question in design.questions],
        spans=[question.span for question in design.questions],
        terms=with_flags(_stack(terms, model), np.tile(flag, (len(terms), 1))),
        peptides=features.peptides,
        sample_sd=float(np.sqrt(np.median(model.fit.variances.sum(axis=1)))),
        hidden_factors=model.hidden_factors,
        factors=design.factors,
    )


def _compare_conditions(model: Model, design: Design, min_change: float) -> list[Effects]:
    """The conditions are shrunk together, so that a pair gains from what the others show."""
    basis = -np.sqrt(2) * helmert(len(design.conditions))  # each coordinate is as long as a pair's contrast
    together = model.test(basis @ design.means)
    contrasts = np.array([basis[:, a] - basis[:, b] for a, b in design.contrasts]) / 2
    posteriors = shrink(together, contrasts, min_change, basis.T if len(basis) > 1 else basis[:0])
    return [
        estimated(model.test(design.means[[a]] - design.means[[b]]), posterior, together)
        for (a, b), posterior in zip(design.contrasts, posteriors, strict=True)
    ]


def _answer(model: Model, question: Question, min_change: float) -> Effects:
    if not len(question.weights):
        return only_tested(np.full(len(model.fit.df), np.nan))
    test = model.test(question.weights * question.span)
    if not question.meaning:
        return only_tested(test.p_value)
    found = estimated(test, shrink(test, np.eye(1), min_change, np.empty((0, 1)))[0], test)
    sizes = ("estimate", "lower", "upper", "plain_estimate", "plain_se")
    return replace(found, **{name: getattr(found, name) / question.span for name in sizes})


def _stack(parts: list[Effects], model: Model) -> Effects:
    shape = (len(parts), len(model.fit.df))
    return Effects(
        *(
            np.reshape([getattr(part, each.name) for part in parts], shape)[:, model.row]
            for each in fields(Effects)
        )
    )
