"""Signs that the values are on another scale than was said, or were processed before."""

from pathlib import Path

import numpy as np

from ionweave.chunks import by_rows, each_column, take
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable, row_means, seen_by_row, seen_by_run
from ionweave.data.names import listing
from ionweave.readers.rows.intensities import LOG_CEILING

FEWEST_VALUES = 5  # of a run whose spread is judged
NARROW = 0.6  # in log2, between the quartiles. Intensities span several units, and the logs of logs a fifth.
FAR_ABOVE = 20  # log2 units over nearly all other values
FEWEST_IONS = 50  # from which sameness is no accident
MOST_RUNS = 30  # that are compared for it
MOST_CELLS = 10_000_000  # in which dips are sought
DIP = 2  # log2 units under an ion's upper quartile
IN_STEP = 0.85  # as the slope of such values on that quartile


def check_scale(table: IonTable, blanks: Booleans, path: Path, scale: str) -> list[str]:
    """Refuses logs among intensities, unless input.scale is set."""
    judged = np.flatnonzero(~blanks & (seen_by_run(table.intensity) >= FEWEST_VALUES))
    if not len(judged):
        return []
    runs, values = np.array(table.runs)[judged], take(table.intensity, columns=judged)
    low, middle, high, top = np.transpose([_quantiles(run) for run in each_column(values)])
    if scale == "auto" and (logs := (top < np.log2(LOG_CEILING)) & (high - low < NARROW)).any():
        if logs.all():
            raise InputError(
                f"{path}: the table seems to be in log units, but {_largest(table, linear=True)}. Correct "
                "that cell, and set input.scale=log2 or input.scale=log10; or input.scale=linear, if the "
                "values are not logs."
            )
        raise InputError(
            f"{path}: the values of {listing(runs[logs].tolist())} seem to be in log units, and those of "
            f"{listing(runs[~logs].tolist(), 3)} do not. Put all runs on one scale; or set "
            "input.scale=linear, if none is in logs."
        )
    warnings = []
    if scale.startswith("log"):
        brightest = int(middle.argmax())
        if (small := (middle < 0.4 * middle[brightest]) & (high - low < 0.4 * (high - low)[brightest])).any():
            warnings += [
                f"the values of {listing(runs[small].tolist())} may be logs to another base than the rest. "
                "Put all runs on one scale."
            ] * bool(low.min() > 0)
        if _row_maxima(table.intensity).max() > top.max() + FAR_ABOVE:
            warnings.append(
                f"in log2, {_largest(table, linear=False)}, far above all others. Check that cell."
            )
    if len(table.ions) >= FEWEST_IONS and len(judged) > 2:
        warnings += _processed(values)
    return [f"{path.name}: {warning}" for warning in warnings]


def _quantiles(run: Floats) -> Floats:
    ordered = np.sort(run[np.isfinite(run)])
    return ordered[(np.array([0.25, 0.5, 0.75, 0.99]) * (len(ordered) - 1)).astype(int)]


def _row_maxima(values: Floats) -> Floats:
    return by_rows(lambda chunk: np.fmax.reduce(chunk, axis=1, initial=-np.inf), values)


def _largest(table: IonTable, linear: bool) -> str:
    ion = _row_maxima(table.intensity).argmax()
    run = np.nanargmax(table.intensity[ion])
    value = table.intensity[ion, run]
    return f'"{table.ions[ion]}" has {2**value if linear else value:.6g} in "{table.runs[run]}"'


def _processed(values: Floats) -> list[str]:
    some = take(values, columns=np.s_[:: 1 + values.shape[1] // MOST_RUNS])
    about = np.array([(np.nanmedian(run), np.nanmean(run), np.log2(np.nansum(2**run))) for run in some.T])
    warnings = []
    levels = row_means(values)
    if np.nanmax(levels) - np.nanmin(levels) < 1e-2 < 0.1 * np.nanstd(some, axis=0).max():
        warnings.append(
            "every row has the same mean, so the values were centred or standardised. Give the intensities: "
            "the model reads their sizes."
        )
    elif (np.ptp(about, axis=0) < 1e-4).any() and np.nanmax(np.abs(np.diff(some)), initial=0):
        warnings.append(
            "every run has the same median, mean or total, so the values were already normalised. Raw "
            "intensities are better."
        )
    complete = seen_by_row(values).sum() == values.size
    if complete and _has_imputed_dips(take(values, np.s_[:: 1 + values.size // MOST_CELLS])):
        warnings.append(
            "no value is missing, and many lie far under the rest of their row. If those were imputed, give "
            "the table from before: they count as measurements, and make false calls."
        )
    return warnings


def _has_imputed_dips(values: Floats) -> bool:
    """Unlike a change by some factor, a drawn value does not keep in step with its ion's level."""
    level = np.quantile(values, 0.75, axis=1)
    ion, run = np.nonzero(values < level[:, None] - DIP)
    if len(set(ion)) < max(FEWEST_IONS / 2, 0.03 * len(values)) or not level[ion].std():
        return False
    return bool(np.polyfit(level[ion], values[ion, run], 1)[0] < IN_STEP)
