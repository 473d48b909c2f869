"""The largest metaproteins in one figure: their tree, their profiles and where their ions come from."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.summary import TreeSummary
from ionweave.report.figures import (
    COLOURS,
    GREY,
    MOST_IN_LEGEND,
    SHADES,
    address,
    drawing,
    group_colours,
    protein_label,
    short,
)

KINDS = {
    "as_annotated": ("Annotated with it", COLOURS[0]),
    "from_others": ("From other proteins", COLOURS[4]),
    "unidentified": ("Unidentified", COLOURS[2]),
    "left": ("Annotated with it, but left", GREY),
}
_SHADES = LinearSegmentedColormap.from_list("change", [SHADES[0], "white", SHADES[2]])


def metaprotein_overview(
    found: Metaproteins, groups: Sequence[str], genes: Mapping[str, str] | None = None
) -> str:
    """`groups` labels the sheet's runs."""
    outline, shown = found.outline, found.largest()
    order = _leaf_order(outline) if outline else np.argsort(-found.count_ions()[shown], kind="stable")
    with drawing(10, 2 + 0.15 * len(shown)) as figure:
        widths = [2, 4, 2] if outline else [4, 2]
        *first, middle, last = figure.subplots(1, len(widths), width_ratios=widths)
        if outline:
            _dendrogram(first[0], outline, order)
        _heatmap(middle, found, shown[order], groups)
        _composition(last, found, shown[order])
        for axes in (*first, middle, last):
            axes.set(ylim=(len(shown) - 0.5, -0.5), yticks=[])
            axes.spines["left"].set_visible(False)
        names = [protein_label(found.names[k], genes or {}) for k in shown[order]]
        middle.set_yticks(range(len(shown)), names, fontsize=7)
        return address(figure)


def _leaf_order(summary: TreeSummary) -> np.ndarray:
    below = [[leaf] for leaf in range(len(summary.leaves))]
    for a, b in summary.tree.children:
        below.append(below[a] + below[b])
    return np.array(below[-1])


def _dendrogram(axes: Axes, summary: TreeSummary, order: np.ndarray) -> None:
    height, leaves = np.sqrt(summary.tree.node_times()), len(order)
    place = dict(enumerate(np.argsort(order).astype(float).tolist()))
    for node, children in summary.consensus().items():
        rows, support = [place[child] for child in children], summary.support[node - leaves]
        place[node] = (min(rows) + max(rows)) / 2
        axes.hlines(rows, height[children], height[node], "k", lw=0.9)
        axes.vlines(height[node], min(rows), max(rows), "k", lw=0.9)
        if node < len(height) - 1:
            axes.annotate(
                f"{100 * support:.0f}",
                (height[node], place[node]),
                (-2, 2),
                textcoords="offset points",
                ha="right",
                fontsize=6,
                color=COLOURS[1],
            )
    axes.set(xlim=(1.03, 0), xlabel="√height (root = 1)")


def _heatmap(axes: Axes, found: Metaproteins, rows: np.ndarray, groups: Sequence[str]) -> None:
    labels = [groups[run] for run in found.runs]
    place = {label: place for place, label in enumerate(group_colours(labels))}
    columns = sorted(range(len(labels)), key=lambda n: (place[labels[n]], found.runs[n]))
    values = (found.profile * found.measured)[rows][:, columns]
    reach = max(float(np.quantile(np.abs(values), 0.98)), 0.1)
    image = axes.imshow(values, cmap=_SHADES, vmin=-reach, vmax=reach, aspect="auto", interpolation="none")
    axes.figure.colorbar(
        image, ax=axes, location="top", shrink=0.6, aspect=30, pad=0.01, label="Profile (log2)"
    )
    size = {label: len(list(runs)) for label, runs in groupby(labels[n] for n in columns)}
    axes.set(xticks=[], xlabel="Runs, by condition" if len(size) > 1 else "Runs")
    if 1 < len(size) <= MOST_IN_LEGEND:
        ends = np.cumsum(list(size.values())) - 0.5
        axes.set_xticks(
            ends - np.array(list(size.values())) / 2, map(short, size), rotation=90 * (len(size) > 6)
        )
        axes.vlines(ends[:-1], -0.5, len(rows) - 0.5, "k", lw=0.6)


def _composition(axes: Axes, found: Metaproteins, rows: np.ndarray) -> None:
    start = np.zeros(len(rows))
    for kind, count in found.composition().items():
        if count[rows].any():
            axes.barh(range(len(rows)), count[rows], left=start, label=KINDS[kind][0], color=KINDS[kind][1])
            start = start + count[rows]
    axes.set_xlabel("Ions")
    if start.any():
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=7)
