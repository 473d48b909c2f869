"""The report's figures, each returned as an SVG data address."""

import base64
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ionweave.mcmc.diagnostics import RHAT_LIMIT

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "os^DvP<X>*"
GREY = "#9a9a9a"
MOST_LABELS = 40
MOST_IN_LEGEND = 14
SMALLEST_Q = 1e-8
_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # a name may hold a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "ionweave",
}


@contextmanager
def drawing(width: float, height: float) -> Iterator[Figure]:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        yield Figure(figsize=(width, height), layout="constrained")


def address(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def short(name: str) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= 24 else f"{name[:10]}…{name[-13:]}"


def _colours(labels: Sequence[str]) -> dict[str, str]:
    return {label: COLOURS[index % len(COLOURS)] for index, label in enumerate(dict.fromkeys(labels))}


def _legend(axes: Axes, styles: dict[str, tuple[str, str]]) -> None:
    if 1 < len(styles) <= MOST_IN_LEGEND:
        marks = [Line2D([], [], color=colour, marker=marker, ls="") for colour, marker in styles.values()]
        axes.legend(marks, map(short, styles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def run_quality(runs: Sequence[str], groups: Sequence[str], measures: dict[str, np.ndarray]) -> str:
    colours = _colours(groups)
    with drawing(9, 5.5) as figure:
        panels = figure.subplots(len(measures), sharex=True)
        for axes, (name, values) in zip(panels, measures.items(), strict=True):
            axes.bar(np.arange(len(runs)), values, color=[colours[group] for group in groups])
            axes.set_ylabel(name)
        named = len(runs) <= MOST_LABELS
        panels[-1].set_xticks(
            range(len(runs)) if named else [], map(short, runs) if named else [], rotation=90
        )
        panels[-1].set_xlabel("Run" if named else "Runs, in the order of the table below")
        _legend(panels[0], {group: (colour, "s") for group, colour in colours.items()})
        return address(figure)


def principal_components(
    scores: np.ndarray, shares: np.ndarray, runs: Sequence[str], groups: Sequence[str], batches: Sequence[str]
) -> str:
    colours = _colours(groups)
    markers = {batch: MARKERS[index % len(MARKERS)] for index, batch in enumerate(dict.fromkeys(batches))}
    with drawing(7.5, 4.6) as figure:
        axes = figure.subplots()
        for point, run, group, batch in zip(scores, runs, groups, batches, strict=True):
            axes.plot(*point, color=colours[group], marker=markers[batch], alpha=0.85)
            if len(runs) <= 12:
                axes.annotate(short(run), point, (4, 4), textcoords="offset points", fontsize=7)
        axes.set(xlabel=f"Component 1 ({shares[0]:.0%})", ylabel=f"Component 2 ({shares[1]:.0%})")
        axes.margins(0.12)
        styles = {group: (colour, "o") for group, colour in colours.items()}
        if 1 < len(markers) <= len(MARKERS) and len(styles) + len(markers) <= MOST_IN_LEGEND:
            styles |= {f"batch: {batch}": (GREY, marker) for batch, marker in markers.items()}
        _legend(axes, styles)
        return address(figure)


def volcano(change: np.ndarray, q_value: np.ndarray, called: np.ndarray, one_sided: np.ndarray) -> str:
    """`called` is 1, -1 or 0 for up, down and neither."""
    height = -np.log10(np.maximum(q_value, SMALLEST_Q))
    with drawing(4.6, 3.5) as figure:
        axes = figure.subplots()
        for sign, colour in ((0, GREY), (-1, COLOURS[0]), (1, COLOURS[1])):
            for chosen, marker, size in ((~one_sided, "o", 7), (one_sided, "^", 16)):
                chosen = chosen & (called == sign)
                axes.scatter(
                    change[chosen],
                    height[chosen],
                    size,
                    colour,
                    marker=marker,
                    alpha=0.6,
                    lw=0,
                    rasterized=True,
                )
        reach = 1.05 * np.max(np.abs(change), initial=1, where=np.isfinite(change))
        axes.set(xlabel="Plain log2 fold change", ylabel="−log10 q-value", xlim=(-reach, reach))
        axes.set_ylim(-0.1, max(height.max(), 2) * 1.05)
        return address(figure)


def convergence(rhat: np.ndarray, ess: np.ndarray, counted: str) -> str:
    with drawing(9, 2.8) as figure:
        left, right = figure.subplots(1, 2)
        left.hist(
            np.clip(rhat[~np.isnan(rhat)], 0.99, 1.2), np.linspace(0.99, 1.2, 43), color=COLOURS[0], log=True
        )
        left.axvline(RHAT_LIMIT, color=COLOURS[1], ls="--")
        left.yaxis.set_major_formatter("{x:,.0f}")
        left.minorticks_off()
        left.set(xlabel="R-hat (1.2 and above in the last bar)", ylabel=counted)
        right.hist(ess[np.isfinite(ess)], 40, color=COLOURS[0])
        right.set(xlabel="Effective sample size", ylabel=counted)
        return address(figure)
