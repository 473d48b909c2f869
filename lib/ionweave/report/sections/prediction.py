"""What the report says of the predictor, with its figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.prediction.record import Prediction
from ionweave.report.figures import (
    COLOURS,
    INK,
    address,
    drawing,
    group_colours,
    legend,
    protein_label,
)
from ionweave.report.sections.prediction_figures import validation
from ionweave.report.wording import class_names

MOST_DRAWN = 20  # predictors
MOST_PEPTIDES = 300
# What an assay needs to find an ion: its heading, field and format.
PLACES = (("m/z", "mz", ".4f"), ("Charge", "charge", ".0f"), ("Retention time", "rt", ".1f"))


def prediction_section(found: Prediction, genes: Mapping[str, str]) -> dict[str, Any] | None:
    """None if nothing was learned, which the record's warnings explain."""
    if not found.runs:
        return None
    numeric, known = found.several and found.several.numeric, found.fold > 0
    covered = None
    if found.several and numeric:
        truth, (_, lower, upper) = (
            np.array(found.classes, float)[found.label[known]],
            found.several.estimates[known].T,
        )
        covered = np.mean((lower <= truth) & (truth <= upper))
    else:
        found = replace(found, classes=class_names(found.column, found.classes))
    return {
        "of": found,
        "panel": found.panel(),
        "folds": int(found.fold.max()),
        "convincing": found.beats_chance(),
        "covered": covered,
        "validation": validation(found),
        "inclusion": _inclusion(found, genes),
        "places": [
            each for each in PLACES if np.isfinite([getattr(row, each[1]) for row in found.assay]).any()
        ],
        "assay": found.assay[:MOST_PEPTIDES],
    }


def _inclusion(found: Prediction, genes: Mapping[str, str]) -> str:
    predictors, classes = found.predictors[:MOST_DRAWN], found.classes
    colours = {f"Higher in {name}": colour for name, colour in group_colours(classes).items()}
    kinds = [f"Higher in {classes[int(each.log2fc > 0)]}" for each in predictors]
    if found.several and found.several.numeric:
        colours = {"Falls with it": COLOURS[0], "Rises with it": COLOURS[1]}
        kinds = [list(colours)[int(each.log2fc > 0)] for each in predictors]
    elif found.several:
        colours = {f"For {name}": colour for name, colour in group_colours(classes).items()}
        kinds = [f"For {class_names(found.column, [each.target])[0]}" for each in predictors]
    with drawing(8, 0.9 + 0.17 * len(predictors)) as figure:
        axes, rows = figure.subplots(), range(len(predictors))
        shades = [colours[kind] for kind in kinds]
        axes.hlines(rows, 0, [each.inclusion for each in predictors], shades, lw=7)
        axes.axvline(np.median([each.inclusion for each in found.predictors]), color=INK, lw=0.8, ls="--")
        axes.set_yticks(rows, [protein_label(each.protein, genes) for each in predictors], fontsize=8)
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.3, -0.7), xlabel="Inclusion probability")
        legend(figure, {kind: (colour, "s") for kind, colour in colours.items()})
        return address(figure)
