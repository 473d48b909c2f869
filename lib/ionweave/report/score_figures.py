"""The figures of the shared-peptide stage."""

from collections.abc import Mapping, Sequence

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.results.scores import METHODS
from ionweave.quantify.scores.amounts import Amounts, left_out_errors
from ionweave.report.figures import COLOURS, GREY, address, drawing, short

BASES = {"own": "Own peptides", "group": "A group's own peptides", "shared": "Shared peptides only"}
BASE_COLOURS = dict(zip(BASES, (COLOURS[0], COLOURS[5], COLOURS[4]), strict=True))


def reach(counts: Mapping[str, Mapping[str, int]]) -> str:
    """`counts` is by method, and then by what the proteins rest on."""
    with drawing(8, 0.9 + 0.35 * len(counts)) as figure:
        axes, left = figure.subplots(), np.zeros(len(counts))
        for basis, label in BASES.items():
            widths = [each.get(basis, 0) for each in counts.values()]
            bars = axes.barh(list(counts), widths, left=left, color=BASE_COLOURS[basis], label=label)
            left = left + widths
        axes.bar_label(bars, [f"{total:,.0f}" for total in left], padding=3)
        axes.set(xlabel="Proteins reached in at least one run", xlim=(0, 1.1 * left.max()))
        axes.locator_params("x", integer=True)
        axes.invert_yaxis()
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return address(figure)


def calibration(amounts: Amounts) -> str:
    known, rows = amounts.anchors.amount, amounts.anchors.protein
    with drawing(2.6 * len(amounts.left_out) + 0.6, 3.2) as figure:
        panels = figure.subplots(1, len(amounts.left_out), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (method, predicted) in zip(panels, amounts.left_out.items(), strict=True):
            if method == "score":
                half = (amounts.upper - amounts.lower)[rows] / 2
                axes.vlines(
                    known, predicted - half, predicted + half, GREY, lw=0.5, alpha=0.4, rasterized=True
                )
            axes.axline((np.nanmean(known),) * 2, slope=1, color="black", lw=0.7)
            axes.scatter(known, predicted, 12, COLOURS[0], alpha=0.7, lw=0, zorder=3, rasterized=True)
            anchors = left_out_errors(amounts, method)[0]
            axes.set(title=f"{METHODS[method]}, {anchors} anchors", xlabel="Known amount (log2)")
        panels[0].set_ylabel("From the other anchors (log2)")
        return address(figure)


def outliers(usual: Floats, flagged: Floats) -> str:
    """A row is a cell's expected intensity, and its residual."""
    with drawing(6.5, 3.4) as figure:
        axes = figure.subplots()
        axes.scatter(usual[:, 0], usual[:, 1], 4, GREY, alpha=0.3, lw=0, rasterized=True)
        axes.scatter(flagged[:, 0], flagged[:, 1], 9, COLOURS[1], marker="^", lw=0, rasterized=True)
        axes.set(xlabel="Intensity that the other ions predict (log2)", ylabel="Residual (log2)")
        return address(figure)


def component(labels: Sequence[tuple[str, str, str]], classes: Mapping[tuple[int, ...], int]) -> str:
    """`labels` holds each protein's name, score and basis; `classes` counts the ions of each set of them."""
    heights = np.linspace(1, 0, len(labels))
    ordered = sorted(classes, key=lambda members: (np.mean(members), members))
    with drawing(7.5, 0.8 + 0.2 * max(len(ordered), 1.5 * len(labels))) as figure:
        axes = figure.subplots()
        for members, height in zip(ordered, np.linspace(1, 0, len(ordered)), strict=True):
            colour = BASE_COLOURS["own" if len(members) == 1 else "shared"]
            for member in members:
                axes.plot([0, 1], [heights[member], height], color=colour, lw=0.8)
            axes.plot(1, height, "s", color=colour)
            axes.text(
                1.03, height, f"{classes[members]} {'own' if len(members) == 1 else 'shared'}", va="center"
            )
        for (name, score, basis), height in zip(labels, heights, strict=True):
            axes.plot(0, height, "o", color=BASE_COLOURS[basis], ms=9)
            axes.text(-0.03, height, f"{short(name)}: {score}", ha="right", va="center")
        axes.set_title("Protein and score ± SD", loc="left", x=-0.3, fontsize=9)
        axes.set_title("Ions", loc="right", x=1.03, fontsize=9)
        axes.set_axis_off()
        return address(figure)
