"""Matching ions by m/z and retention time, after warping the model's times onto the new study's.

A table has no chromatograms to align, so the warp runs through landmarks alone: the ions that are matched
already, or else those that stand alone at their m/z in both studies. The two may use different time units.
"""

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.prediction.model import Catalogue

FEWEST_LANDMARKS = 10
LANDMARKS_PER_KNOT = 15
MOST_KNOTS = 40
TOLERANCES = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3)  # relative, tried in turn where nothing is identified
LEAST_MZ_SD = 2.5e-6  # identified ions often carry their theoretical m/z, which shows no error at all
LEAST_RT_SD = 0.001  # of the span
REACH = 4.0  # SDs
CLEARLY_NEARER = 4.0  # in squared SDs, than any rival
DECOY_STEPS = (-11.005, 11.005)  # m/z: as dense in ions as the true m/z, and no isotope or common adduct
MOST_FALSE = 0.25
_MAD = 0.6745


def match_by_retention(
    known: Catalogue, new: Catalogue, row: Integers, ours_identified: Booleans, theirs_identified: Booleans
) -> tuple[Integers, Integers, float, list[str]]:
    """New pairs beside those in `row`, the share of them that decoys say is false, and warnings."""
    placed = [np.isfinite(each.rt) & (each.mz > 0) for each in (known, new)]
    ours, theirs = np.flatnonzero(placed[0] & (row < 0)), np.setdiff1d(np.flatnonzero(placed[1]), row)
    none = ours[:0], theirs[:0], np.nan
    if not len(ours) or not len(theirs) or (ours_identified[ours].all() and theirs_identified[theirs].all()):
        return *none, []
    marks = np.flatnonzero(placed[0] & (row >= 0) & placed[1][row])
    marks, partners = (
        (marks, row[marks]) if len(marks) >= 5 * FEWEST_LANDMARKS else _lone(known, new, placed, marks, row)
    )
    if len(marks) < FEWEST_LANDMARKS:
        return *none, [
            "Too few ions are shared to align the retention times, so none is matched by m/z and time."
        ]

    time, rt_sd = warp_times(known.rt[marks], new.rt[partners], known.rt)
    true = np.abs(time[marks] - new.rt[partners]) <= REACH * rt_sd
    errors = np.log(new.mz[partners] / known.mz[marks])[true]
    shift = np.median(errors)
    mz_sd = max(float(np.median(np.abs(errors - shift))) / _MAD, LEAST_MZ_SD)

    def nearest(step: float) -> tuple[Integers, Integers]:
        expected = np.log(np.maximum(known.mz[ours] + step, 1)) + shift
        one, other = _within(expected, np.log(new.mz[theirs]), REACH * mz_sd)
        distance = ((np.log(new.mz[theirs[other]]) - expected[one]) / mz_sd) ** 2
        one, other = ours[one], theirs[other]
        distance += ((new.rt[other] - time[one]) / rt_sd) ** 2
        possible = (distance <= REACH**2) & ~(np.abs(known.charge[one] - new.charge[other]) > 0)
        possible &= ~(ours_identified[one] & theirs_identified[other])
        one, other, distance = one[possible], other[possible], distance[possible]
        best = _clear_best(one, distance) & _clear_best(other, distance)
        return one[best], other[best]

    one, other = nearest(0.0)
    false_share = float(np.mean([len(nearest(step)[0]) for step in DECOY_STEPS])) / max(len(one), 1)
    if false_share > MOST_FALSE:
        return *none, [
            "Matches by m/z and retention time are hardly more common than chance, and were not used."
        ]
    return one, other, false_share, []


def warp_times(own: Floats, other: Floats, times: Floats) -> tuple[Floats, float]:
    """Map `times` as the landmarks map `own` to `other`, and give their SD about that rising curve."""
    kept, least = np.argsort(own, kind="stable"), LEAST_RT_SD * np.ptp(other) + 1e-9
    order, fitted = kept, own * np.ptp(other) / (np.ptp(own) or 1)
    for _ in range(4):
        bins = np.array_split(kept, np.clip(len(kept) // LANDMARKS_PER_KNOT, 2, MOST_KNOTS))
        # The median of what the last curve left, which unlike that of the times is not blurred by the slope.
        knots = np.array([own[each].mean() for each in bins])
        heights = np.array([fitted[each].mean() + np.median((other - fitted)[each]) for each in bins])
        heights = np.maximum.accumulate(heights)
        fitted = _through(knots, heights, own)
        off = np.abs(other - fitted)
        sd = max(float(np.median(off[kept])) / _MAD, least)
        kept = order[off[order] <= REACH * sd]
    return _through(knots, heights, times), sd


def _through(knots: Floats, heights: Floats, times: Floats) -> Floats:
    """Straight between the knots, and on at the end segments' slopes."""
    first, last = (np.diff(heights) / np.maximum(np.diff(knots), 1e-9))[[0, -1]]
    beyond = first * np.minimum(times - knots[0], 0) + last * np.maximum(times - knots[-1], 0)
    return np.interp(times, knots, heights) + beyond


def _lone(
    known: Catalogue, new: Catalogue, placed: list[Booleans], marks: Integers, row: Integers
) -> tuple[Integers, Integers]:
    """The landmarks so far, and the pairs with no rival at the narrowest tolerance that finds most."""
    ours, theirs, found = np.flatnonzero(placed[0] & (row < 0)), np.flatnonzero(placed[1]), []
    for tolerance in TOLERANCES:
        one, other = _within(np.log(known.mz[ours]), np.log(new.mz[theirs]), tolerance)
        alone = (np.bincount(one)[one] == 1) & (np.bincount(other)[other] == 1)
        found.append((ours[one[alone]], theirs[other[alone]]))
    most = max(len(one) for one, _ in found)
    one, other = next(pair for pair in found if len(pair[0]) >= 0.7 * most)
    return np.r_[marks, one], np.r_[row[marks], other]


def _within(ours: Floats, theirs: Floats, reach: float) -> tuple[Integers, Integers]:
    """Every pair of ions whose m/z and times are this close."""
    order = np.argsort(theirs)
    start, stop = (np.searchsorted(theirs[order], ours + step) for step in (-reach, reach))
    one = np.repeat(np.arange(len(ours)), stop - start)
    return one, order[start[one] + np.arange(len(one)) - np.searchsorted(one, one)]


def _clear_best(ion: Integers, distance: Floats) -> Booleans:
    """Per pair: whether it is its ion's nearest, with no rival about as near."""
    order = np.lexsort((distance, ion))
    first = np.diff(ion[order], prepend=-1) > 0
    unrivalled = (np.diff(ion[order], append=-1) != 0) | (np.diff(distance[order], append=0) > CLEARLY_NEARER)
    best = np.empty(len(ion), bool)
    best[order] = first & unrivalled
    return best
