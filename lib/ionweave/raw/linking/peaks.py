"""Find, integrate and measure the peak in a window, by one rule for detected cells, transfers and decoys.

The monoisotopic trace is smoothed. The peak is the local maximum within reach that is best by its height and
its distance from the expected time. Its bounds lie 1.5 of the ion's widths before the apex and 2 after it, or
at the valley towards a neighbour. Each trace is integrated between them over real time steps, above a flat
baseline. Instruments drop low centroids, which would shrink weak peaks more than strong ones, so an empty
scan counts as what a Gaussian of the ion's width predicts, but no more than the trace's lowest centroid.
"""

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.linking.records import MEASURES, TRACES, Singles
from ionweave.raw.linking.tolerances import REACH_IN_SDS

_MONO, _TRACES, _MEASURES = TRACES.index(0), len(TRACES), len(MEASURES)
_HALF_HEIGHT = 4 * np.log(2)  # exp(-this × (lag / width)²) is a Gaussian of that width
SURROUNDINGS = 4.0  # in widths to either side of the apex, as are the next three
_SMOOTHING = 0.6
_BEFORE, _AFTER = 1.5, 2.0
_FEWEST_POINTS = 3


@njit(cache=True, error_model="numpy")
def measure_peaks(
    time: Floats,
    step: Floats,
    start: Integers,
    first: Integers,
    traces: Singles,
    mass_error: Singles,
    expected: Floats,
    reach: Floats,
    width: Floats,
    detected: Booleans,
) -> tuple[Floats, Floats, Floats]:
    """For each window: apex, left and right (NaN without a peak), the area of each trace, and MEASURES."""
    place = np.full((len(start), 3), np.nan)
    area, measures = np.zeros((len(start), _TRACES)), np.zeros((len(start), _MEASURES))
    for w in range(len(start)):
        rows, scans = slice(first[w], first[w + 1]), slice(start[w], start[w] + first[w + 1] - first[w])
        t, dt, y = time[scans], step[scans], traces[rows, _MONO]
        smooth = _smooth(t, y, _SMOOTHING * width[w])
        top = _choose(t, smooth, expected[w], reach[w], detected[w])
        if top < 0:
            continue
        low, high = (
            _bound(t, smooth, top, -1, _BEFORE * width[w]),
            _bound(t, smooth, top, 1, _AFTER * width[w]),
        )
        apex = _vertex(t, smooth, top)
        model = np.empty(len(t))
        for k in range(len(t)):
            model[k] = np.exp(-_HALF_HEIGHT * ((t[k] - apex) / width[w]) ** 2)
        points, total, error = 0, 0.0, 0.0
        for k in range(low, high + 1):
            points += y[k] > 0
            total, error = total + y[k], error + y[k] * mass_error[first[w] + k]
        begin, end = low, high + 1
        while begin > 0 and apex - t[begin - 1] <= SURROUNDINGS * width[w]:
            begin -= 1
        while end < len(t) and t[end] - apex <= SURROUNDINGS * width[w]:
            end += 1
        span = max(round(width[w] / dt[top]), _FEWEST_POINTS)
        for trace in range(_TRACES):
            baseline = _baseline(traces[rows, trace], begin, end, span)
            area[w, trace] = _integrate(traces[rows, trace], baseline, model, dt, low, high)
        if points < _FEWEST_POINTS - detected[w] or area[w, _MONO] <= 0:
            continue
        place[w, 0], place[w, 1], place[w, 2] = apex, t[low], t[high]
        measures[w, 0] = REACH_IN_SDS * (apex - expected[w]) / reach[w]
        measures[w, 1] = error / total
        measures[w, 2] = _correlation(y, model.astype(np.float32), low, high)
        measures[w, 3] = _correlation(y, traces[rows, _MONO + 1], low, high)
        baseline = _baseline(y, begin, end, span)
        height = max(smooth[top] - baseline, 1e-3 * smooth[top])
        before, after = _excess(smooth, baseline, begin, low), _excess(smooth, baseline, high, end)
        measures[w, 4], measures[w, 5] = points, height / smooth[top]
        measures[w, 6], measures[w, 7] = min(before, after) / height, max(before, after) / height
    return place, area, measures


@njit(cache=True, error_model="numpy")
def _smooth(t: Floats, y: Singles, width: float) -> Floats:
    smooth, begin = np.zeros(len(t)), 0
    for k in range(len(t)):
        while t[k] - t[begin] > 1.5 * width:
            begin += 1
        total = 0.0
        for j in range(begin, len(t)):
            if t[j] - t[k] > 1.5 * width:
                break
            weight = (1 - ((t[j] - t[k]) / (1.5 * width)) ** 2) ** 6  # close to the Gaussian, and cheaper
            smooth[k], total = smooth[k] + weight * y[j], total + weight
        smooth[k] /= total
    return smooth


@njit(cache=True, error_model="numpy")
def _choose(t: Floats, smooth: Floats, expected: float, reach: float, detected: bool) -> int:
    """A detected peak may be a mere shoulder, and is then taken where it was detected."""
    top, best = -1, -np.inf
    for k in range(1, len(t) - 1):
        if smooth[k] <= 0 or abs(t[k] - expected) > reach:
            continue
        merit = -2.5 * np.log1p((REACH_IN_SDS * (t[k] - expected) / reach) ** 2 / 4)  # Student's t
        if smooth[k - 1] < smooth[k] >= smooth[k + 1]:
            merit += np.log(smooth[k])
        elif detected:
            merit -= 1e3
        else:
            continue
        if merit > best:
            top, best = k, merit
    return top


@njit(cache=True, error_model="numpy")
def _bound(t: Floats, smooth: Floats, top: int, side: int, farthest: float) -> int:
    """A valley counts once the trace has risen from it by a tenth of the peak's height."""
    k = lowest = top
    while 0 <= k + side < len(t) and abs(t[k + side] - t[top]) <= farthest:
        k += side
        if smooth[k] < smooth[lowest]:
            lowest = k
        elif smooth[k] > smooth[lowest] + 0.1 * smooth[top]:
            return lowest
    return k


@njit(cache=True, error_model="numpy")
def _vertex(t: Floats, smooth: Floats, top: int) -> float:
    rise, fall = smooth[top] - smooth[top - 1], smooth[top] - smooth[top + 1]
    if rise <= 0 or fall < 0:
        return t[top]
    return (t[top] + (fall * t[top - 1] + rise * t[top + 1]) / (rise + fall)) / 2


@njit(cache=True, error_model="numpy")
def _baseline(y: Singles, begin: int, end: int, span: int) -> float:
    """The lowest mean of `span` scans in a row, or 0 if there is no room beside the peak."""
    if end - begin < 3 * span:
        return 0.0
    lowest, total = np.inf, 0.0
    for k in range(begin, end):
        total += y[k]
        if k + 1 - span >= begin:
            lowest, total = min(lowest, total), total - y[k + 1 - span]
    return max(lowest / span, 0.0)


@njit(cache=True, error_model="numpy")
def _integrate(y: Singles, baseline: float, model: Floats, dt: Floats, low: int, high: int) -> float:
    floor, seen, modelled, points = np.inf, 0.0, 0.0, 0
    for k in range(low, high + 1):
        if y[k] > 0:
            floor, seen, modelled, points = min(floor, y[k]), seen + y[k], modelled + model[k], points + 1
    if points < 2:
        return 0.0
    area = 0.0
    for k in range(low, high + 1):
        height = y[k] if y[k] > 0 else min(model[k] * seen / modelled, floor)
        if y[k] == 0 and low < k < high:
            height = max(height, np.sqrt(y[k - 1]) * np.sqrt(y[k + 1]))  # one scan lost inside a peak
        area += (height - baseline) * dt[k]
    return max(area, 0.0)


@njit(cache=True, error_model="numpy")
def _correlation(x: Singles, y: Singles, low: int, high: int) -> float:
    n, sx, sy, sxx, sxy, syy = high + 1 - low, 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(low, high + 1):
        a, b = np.float64(x[k]), np.float64(y[k])
        sx, sy, sxx, sxy, syy = sx + a, sy + b, sxx + a * a, sxy + a * b, syy + b * b
    spread = (n * sxx - sx * sx) * (n * syy - sy * sy)
    return (n * sxy - sx * sy) / np.sqrt(spread) if spread > 0 else 0.0


@njit(cache=True, error_model="numpy")
def _excess(smooth: Floats, baseline: float, begin: int, end: int) -> float:
    """The root mean square above the baseline, on one side of a peak."""
    total = 0.0
    for k in range(begin, end):
        total += (smooth[k] - baseline) ** 2
    return np.sqrt(total / max(end - begin, 1))
