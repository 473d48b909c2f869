"""The papers' figures that a study's report does not have. Each is returned as an SVG data address."""

from collections.abc import Callable, Sequence

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.prediction.record import Roc
from ionweave.report.figures import COLOURS, GREY, INK, address, drawing, short
from ionweave.report.sections.prediction_figures import draw_roc
from ionweave.reproduce.verdicts import Replicates

_FOUND = ("found both", "found one", "found neither", "any false call")


def spike_in_profiles(names: Sequence[str], profile: Floats, truth: Floats, group: Integers) -> str:
    """Figure 3 of Henao et al. (2013). `profile` is proteins × runs, and `truth` proteins × conditions."""
    means, places = profile @ indicators(group) / np.bincount(group), np.arange(1, truth.shape[1] + 1)
    rows = -(-len(names) // 3)
    with drawing(9, 0.8 + 2.1 * rows) as figure:
        for k, name in enumerate(names):
            axes = figure.add_subplot(rows, 3, k + 1)
            axes.plot(places, truth[k], "--", color=INK, lw=1, label="True amount")
            axes.plot(places, means[k], color=COLOURS[0], lw=1.5, label="Mean of the estimates")
            axes.plot(group + 1, profile[k], "o", color=COLOURS[0], ms=4, mfc="none", label="Single runs")
            axes.set(title=short(name), xticks=places)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
        figure.supxlabel("Mixture", fontsize=9)
        figure.supylabel("Log amount, scaled to span 0 to 1", fontsize=9)
        return address(figure)


def transferred_roc(roc: Roc, probability: Floats, label: Integers) -> str:
    """The predictor of Lucas et al. (2012) at home, beside random outcomes, and in the other laboratory."""
    hits = np.append(0, label[np.argsort(-probability, kind="stable")] == 1)
    rates = np.cumsum(np.append(0, 1 - hits[1:])) / np.sum(label == 0), np.cumsum(hits) / np.sum(label == 1)
    with drawing(8, 3.7) as figure:
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        draw_roc(left, roc, ["controls", "cases"])
        right.plot([0, 1], [0, 1], color=GREY, lw=0.8, ls=":")
        right.plot(*rates, color=INK, lw=1.8)
        left.set_title("Cross-validated")
        right.set(title="In the other laboratory", xlabel=left.get_xlabel())
        return address(figure)


def confounding(replicates: Replicates) -> str:
    """Figure 2 of Henao et al. (2013)."""
    sets: dict[str, list[tuple[float, str]]] = {}
    for case in replicates[0]:
        name, overlap = case.split("-")
        sets.setdefault(name, []).append((float(overlap), case))
    with drawing(2 + 3.8 * len(sets), 3.4) as figure:
        for axes, (name, cases) in zip(
            figure.subplots(1, len(sets), squeeze=False)[0], sets.items(), strict=True
        ):
            overlaps, ordered = zip(*sorted(cases), strict=True)
            for measure, colour, marker in zip(_FOUND, COLOURS, "os^x", strict=False):
                shares = [np.mean([each[case][measure] for each in replicates]) for case in ordered]
                axes.plot(overlaps, shares, marker=marker, color=colour, label=measure.capitalize())
            axes.set(title=name, xlabel="Overlap of condition and batch", ylabel="Share of the replicates")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
        return address(figure)


SUMMARIES: dict[str, Callable[[Replicates], str]] = {"confounding": confounding}
