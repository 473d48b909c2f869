"""One log2 offset per run, found from the ions that do not change.

A median of ratios is biased when many proteins move one way, so the start is each run's modal ratio. Ions
that stay level across all runs then refine it. No condition label is used.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import by_rows, in_chunks, joined, spaced, take
from ionweave.data.ion_table import row_means, seen_by_row, seen_by_run
from ionweave.data.samples import codes
from ionweave.data.study import Study
from ionweave.normalize.comparators import COMPARATORS
from ionweave.normalize.references import reference_rows

WELL_OBSERVED = 0.75  # the share of runs in which a reference ion is seen
FEWEST_RATIOS = 20  # with fewer reference ions a mode is noise, and the median serves
# Ions: as many as have so many cells, between two bounds. Even the fewest fix an offset to about 0.005 log2.
REFERENCE_CELLS, FEWEST_REFERENCES, MOST_REFERENCES = 2_000_000, 2000, 20_000


@dataclass(frozen=True)
class ScaledStudy:
    study: Study  # its table with the offsets, and any drift, taken out
    offsets: NDArray[np.float64]


def scale_study(study: Study, scaling: str, reference_proteins: Sequence[str] = ()) -> ScaledStudy:
    """`scaling` is auto, none or a comparator. Blanks stay as they are and steer nothing."""
    sheet, values = study.sheet, study.table.intensity
    offsets = np.zeros(len(sheet.runs))
    runs = ~sheet.blanks() & (seen_by_run(values) > 0)
    if scaling == "auto":
        rows = reference_rows(study, reference_proteins)[0] if reference_proteins else slice(None)
        offsets[runs] = run_offsets(
            take(values, rows, runs), np.unique(sheet.batches()[runs], return_inverse=True)[1]
        )
        values = by_rows(lambda chunk: chunk - offsets, values)
    elif scaling != "none":
        values = values.copy()
        fraction = codes([(name,) for name in sheet.column("fraction")])
        for code in np.unique(fraction[runs]):
            chosen = runs & (fraction == code)
            shifts = COMPARATORS[scaling](values[:, chosen])
            values[:, chosen] -= shifts
            offsets[chosen] = np.nanmean(np.atleast_2d(shifts), axis=0)
    table = replace(study.table, intensity=values)
    return ScaledStudy(replace(study, table=table), offsets)


def run_offsets(intensity: NDArray[np.float64], batch: NDArray[np.int64]) -> NDArray[np.float64]:
    """What to subtract from each run (column) of log2 intensities. The offsets average zero."""
    offsets = np.zeros(len(batch))
    levels = np.empty((len(intensity), batch.max() + 1))
    for code in range(levels.shape[1]):
        runs = batch == code
        offsets[runs] = own = _align(values := take(intensity, columns=runs))
        levels[:, code] = joined(row_means(values[rows] - own) for rows in in_chunks(values))
    offsets += _align(levels)[batch]
    return offsets - offsets.mean()


def _align(values: NDArray[np.float64]) -> NDArray[np.float64]:
    offsets = np.zeros(values.shape[1])
    values = _references(values)
    if not len(values):
        return offsets
    # A mean over runs with gaps depends on the offsets, hence the passes.
    for _ in range(3):
        ratios = values - row_means(values - offsets)[:, None]
        offsets = np.array([_mode(run[np.isfinite(run)]) for run in ratios.T])
    if len(values) >= FEWEST_RATIOS:
        offsets = _refine(values, offsets)
    return offsets - offsets.mean()


def _references(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The well-observed ions, or in a sparse study the best-observed that there are."""
    runs_seen = seen_by_row(values)
    best = np.sort(runs_seen)[::-1][: 10 * FEWEST_RATIOS]
    rows = np.flatnonzero(runs_seen >= max(2, min(WELL_OBSERVED * values.shape[1], best[-1])))
    most = np.clip(REFERENCE_CELLS // values.shape[1], FEWEST_REFERENCES, MOST_REFERENCES)
    return take(values, spaced(rows, most))


def _mode(ratios: NDArray[np.float64]) -> float:
    """The peak of a kernel density, by mean shift from the densest quarter of the values."""
    if len(ratios) < FEWEST_RATIOS:
        return float(np.median(ratios)) if len(ratios) else 0.0
    ratios = np.sort(ratios)
    span = max(len(ratios) // 4, FEWEST_RATIOS // 2)
    start = np.argmin(ratios[span:] - ratios[:-span])
    centre = ratios[start + span // 2]
    width = max(ratios[start + span] - ratios[start], 1e-6)
    for _ in range(20):
        weight = np.exp(-0.5 * ((ratios - centre) / width) ** 2)
        centre = ratios @ weight / weight.sum()
    return float(centre)


def _refine(values: NDArray[np.float64], offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """Reweighted means, in which an ion counts for less the more it varies over the runs."""
    seen = np.isfinite(values)
    for _ in range(50):
        scaled = values - offsets
        residual = np.where(seen, scaled - row_means(scaled)[:, None], 0.0)
        variance = (residual**2).sum(axis=1, keepdims=True) / (seen.sum(axis=1, keepdims=True) - 1)
        quiet = max(float(np.quantile(variance, 0.25)), 1e-8)
        weight = seen * quiet**2 / (variance + quiet) / (variance + quiet + residual**2 / 2)
        step = (weight * residual).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
        offsets = offsets + step
        if np.ptp(step) < 1e-7:
            break
    return offsets
