"""What a report says of the alignment, with its figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.report.figures import COLOURS, GREY, INK, MOST_IN_LEGEND, address, drawing, short
from ionweave.report.tables.alignment import run_measures
from ionweave.report.wording import ALIGNMENT_FLAGS

MOST_RUNS = 40
MOST_FIGURES = 12
DETAIL = 30  # peak widths


def alignment_section(
    alignments: Sequence[Alignment], curves: Sequence[Registered], unit: str
) -> dict[str, Any]:
    """`unit` is that of time, or "" if it is not known."""
    measures = run_measures(alignments)
    rows = [dict(zip(measures, row, strict=True)) for row in zip(*measures.values(), strict=True)]
    aligned = [(each, drawn) for each, drawn in zip(alignments, curves, strict=True) if len(each.knots)]
    shown = sorted(aligned, key=lambda pair: not any(pair[0].flags))[:MOST_FIGURES]
    return {
        "unit": unit,
        "rows": rows,
        "flagged": [row | {"reason": ALIGNMENT_FLAGS[row["flag"]]} for row in rows if row["flag"]],
        "left_out": len(aligned) - len(shown),
        "most_runs": MOST_RUNS,
        "fractions": [{"of": each, "figure": alignment_figure(each, drawn, unit)} for each, drawn in shown],
    }


def alignment_figure(alignment: Alignment, curves: Registered, unit: str) -> str:
    flagged = np.array(alignment.flags) != ""
    spread = np.linspace(0, len(flagged) - 1, MOST_RUNS).round().astype(int)
    runs = list(dict.fromkeys([*np.flatnonzero(flagged)[: MOST_RUNS // 2], *spread]))[:MOST_RUNS]
    unit, time = f" ({unit})" if unit else "", curves.time
    apex = time[np.argmax(np.nan_to_num(curves.median, nan=-np.inf))]
    reach = min(DETAIL * alignment.peak_width / 2, np.ptp(time) / 8)
    near = np.abs(time - apex) <= reach
    with drawing(9.5, 7.5) as figure:
        panels = figure.subplot_mosaic("aab\nccd\neee", height_ratios=[1, 1, 1.3])
        for index, run in enumerate(sorted(runs)):
            colour = GREY if flagged[run] else COLOURS[index % len(COLOURS)]
            style: dict[str, Any] = {
                "color": colour,
                "ls": "--" if flagged[run] else ("-", "-.")[index // 7 % 2],
            }
            for whole, detail, values in (("a", "b", curves.before[run]), ("c", "d", curves.after[run])):
                panels[whole].plot(time, values, color=colour, lw=0.5, rasterized=True)
                panels[detail].plot(time[near], values[near], color=colour, lw=0.7, rasterized=True)
            warp = alignment.warps[run]
            own, band = warp.time, (warp.lower - warp.time, warp.upper - warp.time)
            panels["e"].fill_between(own, *band, color=colour, alpha=0.2, lw=0, rasterized=True)
            panels["e"].plot(own, warp.aligned - own, lw=0.9, **style)
        band = curves.lower[near], curves.upper[near]
        panels["d"].fill_between(time[near], *band, color=INK, alpha=0.4, lw=0, zorder=3)
        panels["d"].plot(time[near], curves.mean[near], color=INK, lw=1, zorder=3)
        panels["d"].set_title("With the mean and its 95% band")
        for keys, label in (("ab", "Time"), ("cd", "Aligned time"), ("e", "The run's own time")):
            for key in keys:
                panels[key].set_xlabel(label + unit)
        panels["a"].set(title="Before", ylabel="Signal")
        panels["c"].set(title="After", ylabel="Signal")
        panels["b"].set_title("Around the highest peak")
        panels["e"].set(title="Warps, with 95% bands", ylabel=f"Aligned − own time{unit}")
        if len(runs) <= MOST_IN_LEGEND:
            names = [short(alignment.runs[run]) for run in sorted(runs)]
            figure.legend(
                panels["e"].lines, names, loc="outside lower center", ncols=5, frameon=False, fontsize=7
            )
        return address(figure)
