"""Our figures beside the published ones."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ionweave.data.names import counted
from ionweave.report.tables.tsv import write_tsv
from ionweave.reproduce.settings import describe

Replicates = Sequence[Mapping[str, Mapping[str, float]]]  # by replicate, case and measure

RESULTS = {"table": "comparison.tsv", "text": "comparison.txt", "replicates": "replicates.tsv"}
WIDTH = 100


class Row(NamedTuple):
    case: str
    measure: str
    ours: float
    q05: float  # of the replicates
    q95: float
    paper: float


def compare(name: str, replicates: Replicates) -> list[Row]:
    """Ours is the median of the replicates, or their mean if the experiment counts events."""
    experiment, rows = describe(name), []
    values = defaultdict[tuple[str, str], list[float]](list)
    for _, case, measure, value in _flatten(replicates):
        values[case, measure] += [] if np.isnan(value) else [value]
    for (case, measure), each in values.items():
        ours, low, high = np.quantile(each or [np.nan], [0.5, 0.05, 0.95])
        if experiment.get("summary") == "mean" and each:
            ours = np.mean(each)
        if len(each) < 2 or set(each) <= {0, 1}:
            low = high = np.nan
        rows.append(Row(case, measure, ours, low, high, experiment["published"][case].get(measure, np.nan)))
    return rows


def as_cells(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """The table as it is shown, with its header."""
    cells: list[tuple[str, ...]] = [("Case", "Measure", "Ours", "5% to 95%", "Paper")]
    for before, row in zip([None, *rows], rows, strict=False):
        ours, low, high, paper = (
            "" if np.isnan(x) else f"{_rounded(x, 5 if x >= 1000 else 3):g}" for x in row[2:]
        )
        case = "" if before and before.case == row.case else row.case
        cells.append((case, row.measure, ours, low and f"{low} to {high}", paper))
    return cells


def describe_size(settings: Mapping[str, Any]) -> str:
    summary = "Means" if describe(settings["name"]).get("summary") == "mean" else "Medians"
    size = (
        f"Size: {settings['size']}. {summary} of {counted(settings['replicates'], 'replicate')} on "
        f"{Path(settings['data']).name if settings['data'] else 'simulated data'}"
    )
    if settings["chains"]:
        size += (
            f", with {counted(settings['chains'], 'chain')} of {settings['warmup']} + {settings['draws']} "
            f"draws (thin: {settings['thin']})"
        )
    return f"{size}."


def as_text(settings: Mapping[str, Any], rows: Sequence[Row]) -> str:
    experiment, cells = describe(settings["name"]), as_cells(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
    paragraphs = [
        experiment["title"],
        describe_size(settings),
        table,
        textwrap.fill(experiment["note"], WIDTH),
    ]
    paragraphs += [textwrap.fill(experiment["differences"], WIDTH)] if "differences" in experiment else []
    return "\n\n".join(paragraphs) + "\n"


def write_comparison(path: str | Path, rows: Sequence[Row]) -> None:
    _write(path, Row._fields, rows)


def write_replicates(path: str | Path, replicates: Replicates) -> None:
    _write(path, ("replicate", "case", "measure", "value"), _flatten(replicates))


def _flatten(replicates: Replicates) -> list[tuple[int, str, str, float]]:
    return [
        (number, case, measure, value)
        for number, cases in enumerate(replicates)
        for case, scores in cases.items()
        for measure, value in scores.items()
    ]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _write(path: str | Path, names: Sequence[str], rows: Sequence[tuple]) -> None:
    columns = [
        cells if isinstance(cells[0], str) else np.array([_rounded(cell, 6) for cell in cells])
        for cells in zip(*rows, strict=True)
    ]
    write_tsv(path, list(zip(names, columns, strict=True)))
