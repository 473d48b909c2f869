"""The report's figures, each returned as an SVG data address."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ionweave.data.names import natural_key
from ionweave.data.samples import REFERENCE_NAMES
from ionweave.mcmc.diagnostics import RHAT_LIMIT

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GROUP_COLOURS = (*COLOURS[:-1], "#332288", "#882255", "#999933", "#663300")  # then darker ones
GREY = "#9a9a9a"
SHADES = ("#762a83", "#eeeeee", "#1b7837")  # low to high in a heat map; unlike any condition's colour
PALE = "#d9dee3"
INK = "#1f2933"
ROLE_COLOURS = {"qc": COLOURS[-1], "blank": GREY}
MOST_LABELS = 40
MOST_SHAPES = 300  # more points than these are drawn as pixels
MOST_IN_LEGEND = 14
SMALLEST_Q = 1e-8
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.linewidth": 0.7,
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), "#7b8794"),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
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
    if engine := figure.get_layout_engine():  # left to savefig, the layout would cost a whole drawing more
        engine.execute(figure)
        figure.set_layout_engine(None)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    # The page's own font is narrower than the one that matplotlib measures with, so nothing collides.
    text = svg.getvalue().replace(b"font-family: 'DejaVu Sans'", b"font-family: Helvetica, Arial")
    return "data:image/svg+xml;base64," + base64.b64encode(text).decode()


def short(name: str, most: int = 24) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    head = most // 2 - 2
    return name if len(name) <= most else f"{name[:head]}…{name[head + 1 - most :]}"


def protein_label(name: str, genes: Mapping[str, str], most: int = 24) -> str:
    """The gene first, and of the accessions as much as fits, since isoforms share a gene."""
    text = f"{short(genes[name], 12)} {name}" if name in genes else ""
    return short(text[: most - 1] + "…" if len(text) > most else text or name, most)


def group_colours(groups: Sequence[str]) -> dict[str, str]:
    """The same in every figure: the reference first, and QCs and blanks last."""
    names = sorted(
        set(groups) - set(ROLE_COLOURS),
        key=lambda name: (name.casefold() not in REFERENCE_NAMES, natural_key(name)),
    )
    colours = {name: GROUP_COLOURS[index % len(GROUP_COLOURS)] for index, name in enumerate(names)}
    return colours | {role: colour for role, colour in ROLE_COLOURS.items() if role in groups}


def legend(figure: Figure, styles: dict[str, tuple[str, str]], above: bool = False) -> None:
    """`styles` gives each name's colour and marker."""
    if 1 < len(styles) <= MOST_IN_LEGEND:
        marks = [Line2D([], [], color=colour, marker=marker, ls="") for colour, marker in styles.values()]
        place: dict = (
            {"loc": "outside upper center", "ncols": len(marks)} if above else {"loc": "outside right upper"}
        )
        figure.legend(marks, [short(name, 30) for name in styles], frameon=False, **place)


def run_quality(runs: Sequence[str], groups: Sequence[str], measures: dict[str, np.ndarray]) -> str:
    colours, place = group_colours(groups), np.arange(1, len(runs) + 1)
    named, many = len(runs) <= MOST_LABELS, len(runs) > MOST_SHAPES
    with drawing(9, 5.2 if named else 4.4) as figure:
        panels = figure.subplots(len(measures), sharex=True)
        for axes, (name, values) in zip(panels, measures.items(), strict=True):
            axes.vlines(place, 0, values, PALE, lw=0.8, rasterized=many)
            axes.axhline(0, color=PALE, lw=0.8, zorder=1)
            shades = [colours[group] for group in groups]
            axes.scatter(place, values, 30 if named else 12, shades, lw=0, zorder=3, rasterized=many)
            axes.set_ylabel(name)
            axes.update_datalim([(1, 0.05)])  # equal values still get a scale
            axes.margins(y=0.1)
            axes.locator_params("y", nbins=4)
        if named:
            panels[-1].set_xticks(place, map(short, runs), rotation=90)
        panels[-1].set_xlabel("Run" if named else "Run, by its number in the table of runs")
        figure.align_ylabels()
        legend(figure, {group: (colour, "o") for group, colour in colours.items()})
        return address(figure)


def volcano(change: np.ndarray, q_value: np.ndarray, called: np.ndarray, one_sided: np.ndarray) -> str:
    """`called` is 1, -1 or 0 for up, down and neither."""
    height = -np.log10(np.maximum(q_value, SMALLEST_Q))
    with drawing(3.9, 3) as figure:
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
        axes.set(xlabel="Observed log2 fold change", ylabel="−log10 q-value", xlim=(-reach, reach))
        axes.set_ylim(-0.1, max(height.max(), 2) * 1.05)
        return address(figure)


def convergence(rhat: np.ndarray, ess: np.ndarray, counted: str) -> str:
    with drawing(9, 2.3) as figure:
        left, right = figure.subplots(1, 2)
        counts, edges = np.histogram(np.clip(rhat[~np.isnan(rhat)], 0.99, 1.2), np.linspace(0.99, 1.2, 43))
        left.stairs(np.maximum(counts, 0.5), edges, baseline=0.5, fill=True, color=COLOURS[0])
        left.set(yscale="log", ylim=(0.5, 2 * max(counts.max(), 5)))
        left.axvline(RHAT_LIMIT, color=COLOURS[1], ls="--")
        left.yaxis.set_major_formatter("{x:,.0f}")
        left.minorticks_off()
        left.set(xlabel="R-hat (1.2 and above in the last bar)", ylabel=counted)
        right.stairs(*np.histogram(ess[np.isfinite(ess)], 40), fill=True, color=COLOURS[0])
        right.set(xlabel="Effective sample size", ylabel=counted)
        return address(figure)
