"""From one run's chromatograms to the scans that a cell's peak is fitted to.

The window runs from 2 of the ion's widths before the apex to 2.5 after it. A higher point beyond the valley
that bounded the integration is a neighbour: it gets a Gaussian of the ion's width, and the window ends soon
after the valley. Scans are on the scale of the monoisotopic trace. A further isotope joins in where it is
expected near the limit or above. If it is then empty it counts as just under the limit, since leaving it out
would raise the sum. A clipped top is left out.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.chromatograms import Chromatograms, PresentCells
from ionweave.kernels import njit

_BEFORE, _AFTER, _PAST_VALLEY, _SURROUNDINGS = 2.0, 2.5, 0.3, 4.0  # in widths
_LEAST_HEIGHT = 0.2  # of an isotope that is used, against the highest
# Times the limit: the least that is expected of an isotope that joins in, the most that one under the limit
# counts for, and the height from which an empty scan must have been lost.
_FAINTEST, _HIDDEN, _CLEAR = 0.7, 0.8, 2.0
_CLIPPED = 3  # scans in a row at exactly the greatest height
FEWEST_POINTS = 2


class Windows(NamedTuple):
    """Cells with their scans, before any fit. Times are in seconds from where the peak is expected."""

    target: Integers
    column: Integers
    scans: Integers  # how many
    apex: Floats
    baseline: Floats
    limit: Floats  # the lowest centroid near the peak
    time: Floats  # per scan, as are the rest
    height: Floats
    exposure: Floats  # the share of the isotopes that were read, over that of the first
    neighbour: Floats

    def take(self, cells: Integers) -> "Windows":
        rows = take_ranges(np.append(0, np.cumsum(self.scans)), cells)[1]
        return Windows(*(each[cells] for each in self[:6]), *(each[rows] for each in self[6:]))  # type: ignore[arg-type]


def take_ranges(first: Integers, chosen: Integers) -> tuple[Integers, Integers]:
    """Where each chosen range starts among their members, and those members."""
    count = np.diff(first)[chosen]
    starts = np.append(0, np.cumsum(count))
    return starts, np.repeat(first[chosen] - starts[:-1], count) + np.arange(starts[-1])


def join_windows(parts: list[Windows]) -> Windows:
    return Windows(*map(np.concatenate, zip(*parts, strict=True)))


def cut_windows(run: Chromatograms, cells: PresentCells, column: int, targets: Integers) -> Windows:
    """Those of `targets` that are present in the run, and have enough scans with signal to fit."""
    targets = targets[np.isfinite(cells.log2_area[targets, column] + run.apex[targets])]
    pattern = cells.pattern[targets]
    used = pattern >= _LEAST_HEIGHT * pattern.max(axis=1, keepdims=True)
    count, measures, scans = _cut(
        run.time,
        run.start[targets],
        np.column_stack([run.first[targets], run.first[targets + 1]]),
        run.intensity,
        np.column_stack([run.apex[targets], run.left[targets], run.right[targets], cells.width[targets]]),
        np.where(used, pattern / pattern[:, :1], 0.0),
    )
    expected = cells.expected[targets, column]
    time, height, exposure, neighbour = scans[: count.sum()].T
    apex, time = run.apex[targets] - expected, time - np.repeat(expected, count)
    columns = np.full(len(targets), column)
    windows = Windows(
        targets, columns, count, apex, measures[0], measures[1], time, height, exposure, neighbour
    )
    return windows.take(np.flatnonzero(count))


@njit(cache=True, error_model="numpy")
def _cut(
    time: Floats,
    start: Integers,
    rows: Integers,
    intensity: NDArray[np.float32],
    places: Floats,
    ratios: Floats,
) -> tuple[Integers, Floats, Floats]:
    """Each cell's count of scans; rows of baselines and limits; and the scans' four columns."""
    room = 0
    for c in range(len(start)):
        room += rows[c, 1] - rows[c, 0]
    count, measures = np.zeros(len(start), np.int64), np.zeros((2, len(start)))
    scans, smooth, filled = np.empty((room, 4)), np.empty(len(time)), 0
    for c in range(len(start)):
        y, t = intensity[rows[c, 0] : rows[c, 1]], time[start[c] : start[c] + rows[c, 1] - rows[c, 0]]
        apex, left, right, width = places[c, 0], places[c, 1], places[c, 2], places[c, 3]
        limit, top, own, ties, most_ties = np.inf, 0.0, 0.0, 0, 0
        for k in range(len(t)):
            smooth[k] = (y[max(k - 1, 0), 0] + 2.0 * y[k, 0] + y[min(k + 1, len(t) - 1), 0]) / 4
            for isotope in range(y.shape[1]):
                if y[k, isotope] > 0:
                    limit = min(limit, y[k, isotope])
            if left <= t[k] <= right:
                top, own = max(top, y[k, 0]), max(own, smooth[k])
        for k in range(len(t)):
            ties = ties + 1 if y[k, 0] == top else 0
            most_ties = max(most_ties, ties)
        baseline = _baseline(t, smooth, apex, width)
        early, early_height = _neighbour(t, smooth, left, apex - _SURROUNDINGS * width, own)
        late, late_height = _neighbour(t, smooth, right, apex + _SURROUNDINGS * width, own)
        begin = max(apex - _BEFORE * width, left - _PAST_VALLEY * width if early_height else -np.inf)
        end = min(apex + _AFTER * width, right + _PAST_VALLEY * width if late_height else np.inf)
        row, points = filled, 0
        for k in range(len(t)):
            if not begin <= t[k] <= end or (most_ties >= _CLIPPED and y[k, 0] == top):
                continue
            total, exposure = float(y[k, 0]), 1.0
            for isotope in range(1, y.shape[1]):
                ratio, reading = ratios[c, isotope], float(y[k, isotope])
                due = ratio * (smooth[k] - baseline)
                if reading == 0 and due < _CLEAR * limit:
                    reading = min(due, _HIDDEN * limit)
                if y[k, 0] > 0 and reading > 0 and due > _FAINTEST * limit:
                    total, exposure = total + reading + ratio * baseline, exposure + ratio
            beside = 0.0
            for place, height in ((early, early_height), (late, late_height)):
                beside += max(height - baseline, 0.0) * math.exp(
                    -4 * math.log(2) * ((t[k] - place) / width) ** 2
                )
            scans[row, 0], scans[row, 1], scans[row, 2], scans[row, 3] = (
                t[k],
                total / exposure,
                exposure,
                beside,
            )
            row, points = row + 1, points + (total > 0)
        if points >= FEWEST_POINTS:
            count[c], measures[0, c], measures[1, c], filled = row - filled, baseline, limit, row
    return count, measures, scans


@njit(cache=True, error_model="numpy")
def _baseline(t: Floats, smooth: Floats, apex: float, width: float) -> float:
    """The lowest mean over one width, beside the peak; 0 if there is no room there."""
    lowest, begin, total = np.inf, 0, 0.0
    for k in range(len(t)):
        total += smooth[k]
        while t[k] - t[begin] > width:
            total, begin = total - smooth[begin], begin + 1
        lag = ((t[k] + t[begin]) / 2 - apex) / width
        if begin > 0 and abs(lag) < _SURROUNDINGS - 0.5 and not -_BEFORE < lag < _AFTER:
            lowest = min(lowest, total / (k + 1 - begin))
    return max(lowest, 0.0) if lowest < np.inf else 0.0


@njit(cache=True, error_model="numpy")
def _neighbour(t: Floats, smooth: Floats, bound: float, farthest: float, own: float) -> tuple[float, float]:
    """The time and height of the first maximum beyond a bound that rises a tenth of `own` above it."""
    k, side = 0, 1 if farthest > bound else -1
    while k < len(t) - 1 and t[k] < bound:
        k += 1
    place, height, valley = 0.0, 0.0, smooth[k]
    while 0 <= k < len(t) and side * (farthest - t[k]) > 0 and smooth[k] >= 0.7 * height:
        if smooth[k] > max(height, valley + 0.1 * own):
            place, height = t[k], smooth[k]
        k += side
    return place, height
