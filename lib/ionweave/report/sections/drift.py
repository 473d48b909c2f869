"""The report's section on normalisation: drift before and after, and the spread of QCs and standards."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.samples import SampleSheet
from ionweave.normalize.drift.sequence import orders
from ionweave.normalize.record import Normalization, Trace
from ionweave.report.figures import COLOURS, GREY, MOST_LABELS, address, drawing, group_colours, legend, short

LARGEST_CV = 0.6
MEASURES = {
    "cv": "Median CV",
    "msd": "Median SD, log2 (MSD)",
    "nisv": "Share of ions that vary (NISV)",
    "rmse": "RMSE",
}
OF = {"qc": "QCs", "study": "Study runs", "standards": "Standards"}


def drift_section(done: Normalization, sheet: SampleSheet, groups: Sequence[str]) -> dict[str, Any] | None:
    """None for a study with no order, QCs or standards."""
    if not done.fits and all(row.of == "study" for row in done.measures):
        return None
    return {
        "fits": done.fits,
        "labelled": any(fit.labelled and (fit.steps or fit.curves) for fit in done.fits),
        "corrected": any(
            not fit.in_samples and (fit.steps or fit.curves or fit.injection_sd or fit.from_qcs)
            for fit in done.fits
        ),
        "qc_spread": [row for row in done.measures if (row.measure, row.of, row.ion) == ("cv", "qc", "")],
        "fractions": any(row.fraction for row in done.measures),
        "measures": [
            {"row": row, "name": MEASURES[row.measure], "of": row.ion or OF[row.of]}
            for row in done.measures
            if np.isfinite(row.raw) and not (row.ion and row.measure == "msd")
        ],
        "traces": done.traces and _traces(done.traces, sheet, groups),
        "qc_cv": done.qc_cv and _qc_cv(done.qc_cv[: 3 if done.fits else 2]),
    }


def _traces(traces: list[Trace], sheet: SampleSheet, groups: Sequence[str]) -> str:
    shown = np.flatnonzero(np.isfinite(traces[0].before) & np.isfinite(orders(sheet)))
    place, batch = orders(sheet)[shown], sheet.batches()[shown]
    restarts = len(set(zip(batch, place, strict=True))) > len(set(place))
    ordered = np.lexsort((place, batch * restarts))
    shown, batch, place = shown[ordered], batch[ordered], place[ordered]
    if restarts:
        place = np.arange(1, len(shown) + 1, dtype=np.float64)
    edges = ((place[1:] + place[:-1]) / 2)[np.diff(batch) != 0]
    labels = ["qc" if sheet.role[run] == "qc" else groups[run] for run in shown.tolist()]
    colours = {name: colour for name, colour in group_colours([*groups, "qc"]).items() if name in labels}
    few = len(shown) <= MOST_LABELS
    with drawing(9, 0.7 + 1.6 * len(traces)) as figure:
        panels = figure.subplots(len(traces), 2, sharex=True, sharey="row", squeeze=False)
        for pair, trace in zip(panels, traces, strict=True):
            name, _, why = trace.name.rpartition(" (")
            title = f"{short(name)} ({why}" if name else why
            for axes, values, when in zip(
                pair, (trace.before, trace.after), ("before", "after"), strict=True
            ):
                axes.scatter(
                    place,
                    values[shown],
                    22 if few else 9,
                    [colours[each] for each in labels],
                    lw=0,
                    rasterized=not few,
                )
                axes.set_title(f"{title}, {when}", loc="left", fontsize=9)
                for edge in edges if len(edges) == len(set(batch)) - 1 else []:
                    axes.axvline(edge, color=GREY, lw=0.6)
            pair[0].set_ylabel("Intensity (log2)")
        for axes in panels[-1]:
            axes.set_xlabel("Runs, by batch and order" if restarts else "Injection order")
        legend(figure, {name: (colour, "o") for name, colour in colours.items()})
        return address(figure)


def _qc_cv(spreads: list[Floats]) -> str:
    grid = np.linspace(0, LARGEST_CV, 121)
    with drawing(6, 3) as figure:
        axes = figure.subplots()
        for values, name, colour in zip(
            spreads, ("Raw", "Scaled", "Corrected"), (GREY, *COLOURS), strict=False
        ):
            known = np.sort(values[np.isfinite(values)])
            axes.plot(
                100 * grid, 100 * np.searchsorted(known, grid) / max(len(known), 1), c=colour, label=name
            )
        axes.set(
            xlabel="CV in the QCs (%)", ylabel="Ions below it (%)", xlim=(0, 100 * LARGEST_CV), ylim=(0, 100)
        )
        axes.legend(frameon=False, loc="lower right")
        return address(figure)
