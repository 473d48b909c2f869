"""What the report says of the runs: which are doubtful, and what the sheet's columns explain."""

from typing import Any

import numpy as np

from ionweave.chunks import summed
from ionweave.data.ion_table import seen_by_run
from ionweave.data.results.quality import Structure
from ionweave.report import figures
from ionweave.report.results import Results


def run_section(results: Results, corrected: bool) -> dict[str, Any]:
    """`corrected` says whether drift or batch means were taken out."""
    study, groups, quality = results.scaled.study, results.groups(), results.quality
    ions = seen_by_run(study.table.intensity)
    proteins = summed(lambda used: (used >= 0.5).sum(axis=0), results.abundances.ions_used)
    fitted, first = results.calibration, quality.first_findings() if quality else {}
    noise = np.where(proteins > 0, np.sqrt(fitted.run_variance) if fitted else np.nan, np.nan)
    flags = [first[run].flag if run in first else "" for run in range(len(groups))]
    columns = {
        "name": study.sheet.runs,
        "group": groups,
        "batch": study.sheet.column("batch"),
        "flag": flags,
        "ions": ions,
        "proteins": proteins,
        "offset": results.scaled.offsets,
        "noise": noise,
    }
    measures = {"Ions observed": ions, "Offset (log2)": results.scaled.offsets, "Relative noise": noise}
    if not fitted:
        measures = {"Proteins observed": proteins, "Offset (log2)": results.scaled.offsets}
    structure = quality and quality.structure
    return {
        "rows": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "figure": figures.run_quality(study.sheet.runs, groups, measures),
        "quality": quality,
        "components": structure and structure.components[-1:],
        "explained": structure and structure.columns and _explained(structure, corrected),
        "corrected": corrected,
        "batches": len(set(study.sheet.column("batch"))),
    }


def _explained(structure: Structure, corrected: bool) -> str:
    order = np.argsort(-structure.explained.max(axis=0), kind="stable")[: figures.MOST_LABELS]
    stages = {"Before correction": figures.GREY, "After": figures.COLOURS[0]}
    with figures.drawing(6.5, 0.9 + 0.36 * len(order)) as figure:
        axes, rows = figure.subplots(), np.arange(len(order))
        for shares, colour, shift in list(
            zip(structure.explained, stages.values(), (-0.19, 0.19), strict=True)
        )[not corrected :]:
            bars = axes.barh(rows + shift * corrected, 100 * shares[order], 0.36, color=colour)
            axes.bar_label(bars, fmt="%.0f", padding=3, fontsize=8)
        axes.set_yticks(rows, [figures.short(structure.columns[at]) for at in order])
        reach = max(115 * structure.explained.max(), 10)
        axes.set(xlabel="Variance explained (%)", xlim=(0, reach), ylim=(len(order) - 0.5, -0.5))
        if corrected:
            figures.legend(figure, {name: (colour, "s") for name, colour in stages.items()})
        return figures.address(figure)
