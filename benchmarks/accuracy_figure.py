"""The figure of the accuracy benchmark: a mark for each tool and set, and a bar for each tool's mean."""

from pathlib import Path

import numpy as np
import pandas as pd

from ionweave.report.figures import COLOURS, GREY, INK, drawing

MARKERS = "os^DvP<X>*"
# Per column of the scores: the title, the ticks, and where the reference line stands.
PANELS = {
    "error_ratio": ("Error", (0.4, 1, 2.5), 1),
    "changed_ratio": ("Error in changed proteins", (0.5, 1, 2, 4), 1),
    "power_ratio": ("Power", (0, 0.5, 1, 1.5), 1),
    "false_share": ("False share at q < 0.05", (0, 0.25, 0.5, 0.75), 0.05),
}


def draw_accuracy(path: Path, scores: pd.DataFrame, pooled: pd.DataFrame) -> None:
    """`scores` has a row per tool and set, and `pooled` one per tool."""
    row = pd.Series(np.arange(len(pooled)), pooled.index)
    with drawing(10, 1 + 0.36 * len(pooled)) as figure:
        panels = figure.subplots(1, len(PANELS), sharey=True)
        for axes, (column, (title, ticks, reference)) in zip(panels, PANELS.items(), strict=True):
            axes.axvline(reference, color=GREY, linewidth=0.7)
            sets = scores.groupby("dataset")
            for j, (name, rows) in enumerate(sets):
                height = row[rows["tool"]] + 0.5 * (j / (len(sets) - 1) - 0.5)
                axes.plot(rows[column], height, MARKERS[j], color=COLOURS[j], markersize=3.5, label=name)
            axes.plot(pooled[column], row, "|", color=INK, markersize=20, markeredgewidth=2, label="all")
            if ticks[0]:
                axes.set_xscale("log")
            axes.minorticks_off()
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.set(title=title, xlabel="over the best peer's" if reference == 1 else "the line is at 5%")
        panels[0].set_yticks(row, row.index)
        panels[0].invert_yaxis()
        marks, names = panels[0].get_legend_handles_labels()
        figure.legend(
            marks, names, loc="outside lower center", ncols=len(names), frameon=False, columnspacing=1
        )
        figure.savefig(path, metadata={"Date": None, "Creator": None})
