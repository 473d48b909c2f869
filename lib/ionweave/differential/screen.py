"""Plain moderated tests of every question, for features that overlap and so may share only a prior."""

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.arrays import Floats
from ionweave.data.features import plain_features
from ionweave.data.ion_table import seen_by_row
from ionweave.data.results.responses import Tests
from ionweave.differential.design.build import Design
from ionweave.differential.model import Settings, fit_model

PLAIN = Settings(recentre=False, shared_variation=False, run_weights=False, trend=False)


def screen(values: Floats, design: Design, settings: Settings = PLAIN) -> Tests:
    """`values` is features × the sheet's runs, with NaN for gaps. A term that repeats a pair is left out."""
    weights = {
        f"{design.conditions[a]} vs {design.conditions[b]}": design.means[[a]] - design.means[[b]]
        for a, b in design.contrasts
    }
    for question in design.questions:
        if len(question.weights) and not (
            question.name == "condition" and question.meaning and design.contrasts
        ):
            weights[question.name] = question.weights
    found = np.full((3, len(weights), len(values)), np.nan)
    if seen_by_row(values, design.runs).any():
        error, seen = np.broadcast_to(0.0, values.shape), by_rows(np.isfinite, values)
        model = fit_model(plain_features([""] * len(values), values, error, seen), design, settings)
        for number, rows in enumerate(weights.values()):
            test = model.test(rows)
            found[2, number] = test.p_value[model.row]
            if len(rows) == 1:
                found[:2, number] = test.effect[model.row, 0], np.sqrt(test.covariance[model.row, 0, 0])
    return Tests(list(weights), *np.where(np.isfinite(found[2]), found, np.nan))
