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
from ionweave.reproduce.verdicts import Replicates, Verdict, judge, paired_tests

RESULTS = {
    "table": "comparison.tsv",
    "text": "comparison.txt",
    "replicates": "replicates.tsv",
    "verdicts": "verdicts.tsv",
    "paired": "paired_tests.tsv",
    "posterior": "posterior",
    "figures": "figures",
}
FEWEST_PAIRED = 8  # replicates, with which a signed-rank test can reach p < 0.01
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


def verdicts(name: str, rows: Sequence[Row]) -> list[Verdict]:
    return judge(describe(name), {(row.case, row.measure): row.ours for row in rows})


def paired_cells(name: str, replicates: Replicates) -> list[tuple[str, ...]]:
    """The paired tests as they are shown, with their header. Empty with too few replicates."""
    tests = paired_tests(describe(name), replicates) if len(replicates) >= FEWEST_PAIRED else []
    cells = [
        (t.measure, f"{t.case} − {t.other}", f"{t.median_difference:.3g}", f"{t.p_value:.2g}") for t in tests
    ]
    return [("Measure", "Paired", "Median difference", "p-value"), *cells] if cells else []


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


def as_text(settings: Mapping[str, Any], rows: Sequence[Row], replicates: Replicates) -> str:
    experiment = describe(name := settings["name"])
    paragraphs = [experiment["title"], describe_size(settings)]
    paragraphs += [_aligned(cells) for cells in (as_cells(rows), paired_cells(name, replicates)) if cells]
    paragraphs.append(textwrap.fill(experiment["note"], WIDTH))
    for each in verdicts(name, rows):
        words = f"{each.verdict.upper()}. {each.comparison}: {each.evidence}. {each.cause}"
        paragraphs.append(textwrap.fill(words, WIDTH, subsequent_indent="  "))
    return "\n\n".join(paragraphs) + "\n"


def _aligned(cells: Sequence[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def write_replicates(path: str | Path, replicates: Replicates) -> None:
    write_rows(path, ("replicate", "case", "measure", "value"), _flatten(replicates))


def _flatten(replicates: Replicates) -> list[tuple[int, str, str, float]]:
    return [
        (number, case, measure, value)
        for number, cases in enumerate(replicates)
        for case, scores in cases.items()
        for measure, value in scores.items()
    ]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def write_rows(path: str | Path, names: Sequence[str], rows: Sequence[tuple]) -> None:
    columns = [
        cells if isinstance(cells[0], str) else np.array([_rounded(cell, 6) for cell in cells])
        for cells in zip(*rows, strict=True)
    ] or [() for _ in names]
    write_tsv(path, list(zip(names, columns, strict=True)))
