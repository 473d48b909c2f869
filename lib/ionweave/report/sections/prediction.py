"""What the report says of the predictor, with its figures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ionweave.prediction.record import Prediction, Roc
from ionweave.report.figures import (
    COLOURS,
    GREY,
    INK,
    MOST_SHAPES,
    address,
    drawing,
    group_colours,
    legend,
    protein_label,
    short,
)
from ionweave.report.wording import class_names

MOST_DRAWN = 20  # predictors
MOST_PEPTIDES = 300
# What an assay needs to find an ion: its heading, field and format.
PLACES = (("m/z", "mz", ".4f"), ("Charge", "charge", ".0f"), ("Retention time", "rt", ".1f"))
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread points evenly, with no random draw


def prediction_section(found: Prediction, genes: Mapping[str, str]) -> dict[str, Any] | None:
    """None if nothing was learned, which the record's warnings explain."""
    if not found.runs:
        return None
    found = replace(found, classes=class_names(found.column, found.classes))
    colours = group_colours(found.classes)
    return {
        "of": found,
        "panel": found.panel(),
        "folds": int(found.fold.max()),
        "convincing": found.roc.beats_chance(),
        "validation": _validation(found, colours),
        "inclusion": _inclusion(found, colours, genes),
        "places": [
            each for each in PLACES if np.isfinite([getattr(row, each[1]) for row in found.assay]).any()
        ],
        "assay": found.assay[:MOST_PEPTIDES],
    }


def _validation(found: Prediction, colours: dict[str, str]) -> str:
    with drawing(8, 3.7) as figure:
        left, right = figure.subplots(1, 2)
        draw_roc(left, found.roc, found.classes)
        for label, name in enumerate(found.classes):
            chances = found.probability[found.label == label]
            places = label + 0.6 * (np.arange(1, len(chances) + 1) * GOLDEN % 1 - 0.5)
            right.scatter(
                places, chances, 18, colours[name], alpha=0.75, lw=0, rasterized=len(chances) > MOST_SHAPES
            )
        right.set_xticks([0, 1], map(short, found.classes))
        right.set(xlim=(-0.6, 1.6), ylim=(-0.03, 1.03), xlabel="True class")
        right.set_ylabel(f"Predicted probability of {short(found.classes[1])}")
        return address(figure)


def draw_roc(axes: Axes, roc: Roc, classes: list[str]) -> None:
    rates = roc.false_positive
    axes.plot(rates[[0, -1]], rates[[0, -1]], color=GREY, lw=0.8, ls=":")
    curve = np.append(0, rates), np.append(0, roc.true_positive)
    axes.step(*curve, where="post", color=INK, lw=1.8, zorder=3, label=f"The outcome: AUC {roc.auc:.2f}")
    if len(roc.null_aucs):
        band = {"color": COLOURS[5], "alpha": 0.3, "lw": 0, "step": "post", "label": "Random outcomes: 95%"}
        axes.fill_between(rates, roc.null_lower, roc.null_upper, **band)  # type: ignore[arg-type]
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.03, 1.03))
    axes.set_xlabel(f"False positive rate, among {short(classes[0])}")
    axes.set_ylabel(f"True positive rate, among {short(classes[1])}")
    axes.legend(loc="lower right", edgecolor="none", framealpha=0.9, fontsize=8)


def _inclusion(found: Prediction, colours: dict[str, str], genes: Mapping[str, str]) -> str:
    predictors, classes = found.predictors[:MOST_DRAWN], found.classes
    with drawing(8, 0.9 + 0.17 * len(predictors)) as figure:
        axes, rows = figure.subplots(), range(len(predictors))
        shades = [colours[classes[int(each.log2fc > 0)]] for each in predictors]
        axes.hlines(rows, 0, [each.inclusion for each in predictors], shades, lw=7)
        axes.axvline(np.median([each.inclusion for each in found.predictors]), color=INK, lw=0.8, ls="--")
        axes.set_yticks(rows, [protein_label(each.protein, genes) for each in predictors], fontsize=8)
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.3, -0.7), xlabel="Inclusion probability")
        legend(figure, {f"Higher in {name}": (colours[name], "s") for name in classes})
        return address(figure)
