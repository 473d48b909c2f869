"""Measures and traces of a table at three points: raw, scaled and corrected."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from ionweave.chunks import ALL, spaced, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.names import natural_key
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.normalize.drift.sequence import orders
from ionweave.normalize.measures import cv, median, msd, nisv, rmse, sd
from ionweave.normalize.record import Measure, Trace

FEWEST_QCS = 3
QCS_PER_GROUP = 4  # consecutive QCs of a batch, which NISV takes as repeats
MOST_STANDARDS_TRACED = 3
MOST_TRACED_CELLS = 10_000_000
TRACED = {"median correction": 0.5, "large correction": 0.95}  # quantiles over the well-observed ions


def measure_tables(
    study: Study, tables: list[Floats], standards: list[int]
) -> tuple[list[Measure], list[Floats]]:
    """The measures of each fraction, and each table's CVs in the QCs."""
    sheet, measures, spreads = study.sheet, [], []
    role, fractions = np.array(sheet.role), np.array(sheet.column("fraction"))
    for fraction in sorted(set(sheet.column("fraction")), key=natural_key):
        runs = (fractions == fraction) & (role != "blank")
        qcs, samples = _one_material(sheet, np.flatnonzero(runs & (role == "qc"))), runs & (role == "study")
        asked: list[tuple[str, str, str, Callable[[Floats], float], tuple]] = []
        if len(qcs) >= FEWEST_QCS:
            spreads.append([cv(take(table, columns=qcs)) for table in tables])
            of_qcs: dict[str, Callable[[Floats], float]] = {
                "cv": _median_cv,
                "msd": msd,
                "nisv": partial(nisv, group=_groups(sheet.batches()[qcs])),
            }
            asked += [(name, "qc", "", measure, (ALL, qcs)) for name, measure in of_qcs.items()]
        asked.append(("msd", "study", "", msd, (ALL, samples)))
        for ion, rows in [("", standards), *((study.table.ions[row], [row]) for row in standards)]:
            of_standards = {"cv": _median_cv, "msd": msd, "rmse": rmse} if rows else {}
            cells = np.array(rows, int), runs
            asked += [(name, "standards", ion, measure, cells) for name, measure in of_standards.items()]
        for name, of, ion, measure, where in asked:
            measures.append(
                Measure(fraction, name, of, ion, *(measure(take(table, *where)) for table in tables))
            )
    return measures, [np.concatenate(parts) for parts in zip(*spreads, strict=True)]


def drift_traces(study: Study, tables: list[Floats], standards: list[int]) -> list[Trace]:
    """In the largest fraction: the median ion, ions picked by how much was corrected, and standards."""
    sheet = study.sheet
    fractions = np.array(sheet.column("fraction"))
    runs = ~sheet.blanks() & (fractions == Counter(fractions[~sheet.blanks()]).most_common(1)[0][0])
    standards = standards[:MOST_STANDARDS_TRACED]
    ions = np.union1d(spaced(np.arange(len(tables[0])), MOST_TRACED_CELLS // len(runs)), standards).astype(
        int
    )
    raw, scaled, corrected = (np.where(runs, take(table, ions), np.nan) for table in tables)
    count, size = np.isfinite(raw).sum(axis=1), sd(corrected - scaled)
    level = row_means(raw)[:, None]
    traces = [
        Trace(
            "Median of all ions",
            *(np.array([median(run) for run in (t - level).T]) for t in (raw, corrected)),
        )
    ]
    rows = np.flatnonzero((count >= 0.9 * count.max()) & (size > 0))
    rows = rows[np.argsort(size[rows], kind="stable")]
    picked = [(why, rows[int(quantile * len(rows))]) for why, quantile in TRACED.items() if len(rows)]
    for why, row in picked + [("standard", row) for row in np.searchsorted(ions, standards)]:
        name = f"{study.table.ions[ions[row]]} ({why})"
        traces.append(Trace(name, raw[row] - level[row], corrected[row] - level[row]))
    return traces


def _one_material(sheet: SampleSheet, qcs: Integers) -> Integers:
    """The QCs with the commonest condition label, by batch and order."""
    label = np.array(sheet.column("condition"))[qcs]
    qcs = qcs[label == max(label, key=list(label).count, default="")]
    return qcs[np.lexsort((orders(sheet)[qcs], sheet.batches()[qcs]))]


def _groups(batch: Integers) -> Integers:
    """Each batch's QCs, cut into equal parts."""
    first, count = np.searchsorted(batch, batch), np.bincount(batch)[batch]
    parts = np.maximum(count // QCS_PER_GROUP, 1 if batch[0] != batch[-1] else 2)
    return first + (np.arange(len(batch)) - first) * parts // count


def _median_cv(values: Floats) -> float:
    return median(cv(values))
