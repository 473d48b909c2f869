"""The figures that show how well the predictor does, and whether its probabilities mean what they say."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import betaincinv

from ionweave.data.arrays import Floats
from ionweave.prediction.record import Prediction, Roc, Several
from ionweave.report.figures import COLOURS, GREY, INK, MOST_SHAPES, address, drawing, group_colours, short

GOLDEN = (5**0.5 - 1) / 2  # its multiples spread points evenly, with no random draw
BINS = np.array([0, 0.05, 0.2, 0.5, 0.8, 0.95])


def validation(found: Prediction) -> str:
    known, several = (found.label >= 0) & (found.fold > 0), found.several
    if several and several.numeric:
        return _numbers(
            np.array(found.classes, float)[found.label[known]], several.estimates[known], found.column
        )
    with drawing(10.5, 3.5) as figure:
        left, middle, right = figure.subplots(1, 3)
        if several:
            _class_rocs(left, several, found.classes)
            _confusion(middle, found.label[known], several.estimates[known].argmax(axis=1), found.classes)
            hits = found.label[known, None] == np.arange(len(found.classes))
            _reliability(right, several.estimates[known].ravel(), hits.ravel())
        else:
            draw_roc(left, found.roc, found.classes)
            _by_class(middle, found)
            _reliability(right, found.probability[known], found.label[known] == 1)
        return address(figure)


def _by_class(axes: Axes, found: Prediction) -> None:
    colours = group_colours(found.classes)
    for label, name in enumerate(found.classes):
        chances = found.probability[found.label == label]
        places = label + 0.6 * (np.arange(1, len(chances) + 1) * GOLDEN % 1 - 0.5)
        axes.scatter(
            places, chances, 18, colours[name], alpha=0.75, lw=0, rasterized=len(chances) > MOST_SHAPES
        )
    axes.set_xticks([0, 1], map(short, found.classes))
    axes.set(xlim=(-0.6, 1.6), ylim=(-0.03, 1.03), xlabel="True class")
    axes.set_ylabel(f"Predicted probability of {short(found.classes[1])}")


def _class_rocs(axes: Axes, several: Several, classes: list[str]) -> None:
    colours = group_colours(classes)
    axes.plot([0, 1], [0, 1], color=GREY, lw=0.8, ls=":")
    for name, roc in zip(classes, several.rocs, strict=True):
        curve = np.append(0, roc.false_positive), np.append(0, roc.true_positive)
        axes.step(
            *curve, where="post", color=colours[name], lw=1.5, label=f" {short(name, 16)}: AUC {roc.auc:.2f}"
        )
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    axes.legend(loc="lower right", edgecolor="none", framealpha=0.9, fontsize=8)


def _confusion(axes: Axes, label: np.ndarray, likeliest: np.ndarray, classes: list[str]) -> None:
    counts = np.zeros((len(classes), len(classes)), int)
    np.add.at(counts, (likeliest, label), 1)
    axes.pcolormesh(counts, cmap="Blues", vmin=0, vmax=1.8 * counts.max())
    for (row, column), count in np.ndenumerate(counts):
        axes.text(column + 0.5, row + 0.5, str(count or ""), ha="center", va="center")
    places, names = np.arange(len(classes)) + 0.5, [short(name, 12) for name in classes]
    axes.set_xticks(places, names, rotation=90 * (len(classes) > 3))
    axes.set_yticks(places, names)
    axes.set(xlabel="True class", ylabel="Likeliest class")


def _reliability(axes: Axes, probability: Floats, happened: np.ndarray) -> None:
    """With Jeffreys' 95% intervals."""
    bins = np.unique(np.digitize(probability, BINS), return_inverse=True)[1]
    count, hits, said = np.bincount(bins), np.bincount(bins, happened), np.bincount(bins, probability)
    lower, upper = betaincinv(hits + 0.5, count - hits + 0.5, [[0.025], [0.975]])
    axes.plot([0, 1], [0, 1], color=GREY, lw=0.8, ls=":")
    axes.vlines(said / count, lower * (hits > 0), np.where(hits < count, upper, 1), COLOURS[0], lw=1.2)
    axes.scatter(said / count, hits / count, 15 + 90 * count / count.max(), COLOURS[0], lw=0)
    axes.set(
        xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), xlabel="Predicted probability", ylabel="Share that came true"
    )


def _numbers(truth: Floats, estimates: Floats, column: str) -> str:
    with drawing(5, 4.2) as figure:
        axes, many = figure.subplots(), len(truth) > MOST_SHAPES
        axes.axline((truth.mean(), truth.mean()), slope=1, color=GREY, lw=0.8, ls=":")
        axes.vlines(truth, estimates[:, 1], estimates[:, 2], COLOURS[5], lw=0.7, alpha=0.5, rasterized=many)
        axes.scatter(truth, estimates[:, 0], 18, COLOURS[0], lw=0, zorder=3, rasterized=many)
        axes.set(xlabel=f"True {short(column)}", ylabel=f"Predicted {short(column)}")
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
