"""Runs whose proteins are those of another level of a factor.

For two levels, the features that tell them apart are found without the run's sample. The run's *position* on
them is 0 at its own level's mean and 1 at the other's. A run is named if it lies with the other level, and
the rest of the runs lie so close to their own levels that this is no accident.
"""

from collections import defaultdict
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtrit

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means

PRIOR_DF = 4
FALSE_SHARE = 0.1  # of the telling features
FEWEST_TELLING, MOST_TELLING = 3, 100
LARGEST_T = 10  # that a feature's weight goes by
SMALL_LEVEL = 5  # samples. In so few, a swapped run's partner hides every difference.
LOG_ODDS, SDS = 8.0, 3.5  # for the other level, and off its own
MOST_RIVALS = 12  # the nearest levels, with which one is compared


class Misfit(NamedTuple):
    run: int
    level: int  # that it looks like
    position: float
    telling: int  # features
    spread: float  # the SD of the other runs' positions


class _Placed(NamedTuple):
    position: Floats  # of the sample's runs
    error: Floats
    telling: int
    evidence: float


class _Samples:
    def __init__(self, value: Floats, error: Floats, level: Integers, unit: Integers) -> None:
        known, joined = np.isfinite(value), csr_array((np.ones(len(unit)), (np.arange(len(unit)), unit)))
        self.value, self.unit, self.level = value, unit, level[np.unique(unit, return_index=True)[1]]
        count = known @ joined
        self.known = np.ascontiguousarray((count > 0).T)
        self.mean = np.ascontiguousarray((np.nan_to_num(value) @ joined / np.maximum(count, 1)).T)
        squares, df = np.sum([self._moments(level)[1:] for level in map(self.of, set(self.level))], axis=0)
        self.prior = _running_median(squares / np.maximum(df, 1), np.argsort(row_means(error), kind="stable"))

    def of(self, level: int) -> Integers:
        return np.flatnonzero(self.level == level)

    def sums(self, samples: Integers | list[int]) -> Floats:
        mean = self.mean[samples]
        return np.array([self.known[samples].sum(axis=0), mean.sum(axis=0), (mean**2).sum(axis=0)])

    def _moments(self, samples: Integers) -> Floats:
        return _moments(self.sums(samples))

    def less_a_partner(self, level: int) -> list[Floats]:
        """The level's sums, and if it is small also those without each one of its samples."""
        whole = self.sums(members := self.of(level))
        return [whole, *(whole - self.sums([each]) for each in members if 2 < len(members) <= SMALL_LEVEL)]

    def place_best(self, sample: int, own: list[Floats], other: list[Floats]) -> _Placed | None:
        """By the sums that tell the two levels apart most clearly."""
        tries = (self.place(sample, *pair) for pair in product(own, other))
        return max(filter(None, tries), key=lambda each: each.evidence, default=None)

    def place(self, sample: int, own: Floats, other: Floats) -> _Placed | None:
        """`own` and `other` are the sums of two levels."""
        (start, squares, df), (end, more, further) = _moments(own), _moments(other)
        variance = (squares + more + PRIOR_DF * self.prior) / (df + further + PRIOR_DF)
        t = np.abs(end - start) / np.sqrt(variance * (1 / (df + 1) + 1 / (further + 1)))
        t *= (df > 0) & (further > 0)
        best = np.argsort(-t, kind="stable")[:MOST_TELLING]
        passing = np.flatnonzero(t[best] > _limits(len(t), int((df + further).max()) + PRIOR_DF)[: len(best)])
        if len(best := best[: passing.max(initial=-1) + 1]) < FEWEST_TELLING:
            return None
        places = (self.value[np.ix_(best, self.unit == sample)].T - start[best]) / (end - start)[best]
        weight = np.minimum(t[best], LARGEST_T) ** 2
        position = np.array([_weighted_median(each, weight) for each in places])
        apart = [
            _weighted_median(np.abs(each - at), weight) for each, at in zip(places, position, strict=True)
        ]
        error = 1.86 * np.array(apart) * np.sqrt(weight @ weight) / weight.sum()  # of a normal's median
        return _Placed(position, error, len(best), float(np.log1p(t[best] ** 2).sum()))


def misfits(value: Floats, error: Floats, level: Integers, unit: Integers) -> list[Misfit]:
    """`value` is features × runs, free of the design's other terms. A `unit` has one level."""
    samples = _Samples(value - row_means(value)[:, None], error, level, unit)
    proposed = defaultdict[int, list[tuple[float, int]]](list)
    for pair in _rivals(samples):
        for own, other in (pair, pair[::-1]):
            for run, position in _strays(samples, own, other):
                proposed[run].append((abs(np.log(position)), other))
    moves = {run: _likest(samples, run, [each for _, each in sorted(some)]) for run, some in proposed.items()}
    while True:
        found = _confirmed(samples, level, moves)
        if len(found) == len(moves):
            return found
        moves = {each.run: each.level for each in found}


def _rivals(samples: _Samples) -> list[tuple[int, int]]:
    levels = [int(level) for level in np.unique(samples.level) if len(samples.of(level)) > 1]
    if len(levels) <= MOST_RIVALS + 1:
        return list(combinations(levels, 2))
    means = np.array([_moments(samples.sums(samples.of(level)))[0] for level in levels]) / np.sqrt(
        samples.prior
    )
    nearest = np.argsort((means**2).sum(axis=1) - 2 * means @ means.T, axis=1)[:, : MOST_RIVALS + 1]
    return sorted(
        {(levels[min(a, b)], levels[max(a, b)]) for a, row in enumerate(nearest) for b in row if a != b}
    )


def _strays(samples: _Samples, own: int, other: int) -> list[tuple[int, float]]:
    """The runs of one level that lie nearer to the other."""
    here, rivals, strays = samples.sums(samples.of(own)), samples.less_a_partner(other), []
    for sample in samples.of(own):
        if placed := samples.place_best(sample, [here - samples.sums([sample])], rivals):
            runs = zip(np.flatnonzero(samples.unit == sample).tolist(), placed.position, strict=True)
            strays += [(run, position) for run, position in runs if position > 0.5]
    return strays


def _likest(samples: _Samples, run: int, levels: list[int]) -> int:
    best, sample = levels[0], samples.unit[run]
    for other in levels[1:]:
        placed = samples.place_best(sample, samples.less_a_partner(best), samples.less_a_partner(other))
        if placed and placed.position[(samples.unit[:run] == sample).sum()] > 0.5:
            best = other
    return best


def _confirmed(samples: _Samples, level: Integers, moves: dict[int, int]) -> list[Misfit]:
    """Those of the `moves` that stand out once all are made, and every run is placed without its sample."""
    moved = level.copy()
    moved[list(moves)] = list(moves.values())
    first = np.unique(samples.unit, return_index=True)[1]
    whole = np.bincount(samples.unit, moved != moved[first][samples.unit]) == 0
    found = []
    for pair in sorted({(min(level[run], other), max(level[run], other)) for run, other in moves.items()}):
        members = {each: np.flatnonzero(whole & (moved[first] == each)) for each in pair}
        sums = {each: samples.sums(members[each]) for each in pair}
        placed: dict[int, tuple[float, float, int]] = {}
        for sample in np.unique(samples.unit[np.isin(moved, pair)]):
            rest = {each: sums[each] - samples.sums([sample] * (sample in members[each])) for each in pair}
            own = samples.level[sample] if samples.level[sample] in pair else moved[first[sample]]
            if own in pair and (there := samples.place(sample, rest[own], rest[sum(pair) - own])):
                runs = np.flatnonzero(samples.unit == sample).tolist()
                placed |= {
                    run: (there.position[at], there.error[at], there.telling) for at, run in enumerate(runs)
                }
        usual = np.array(
            [each[0] for run, each in placed.items() if run not in moves and np.isfinite(each[0])]
        )
        if len(usual) < 3:
            continue
        centre = np.median(usual)
        spread = np.quantile(np.abs(usual - centre), 0.68)
        for run in (
            run for run, other in moves.items() if run in placed and {level[run], other} == set(pair)
        ):
            position, error, telling = placed[run]
            sd = max(spread, error, 1e-3)
            if (1 - 2 * centre) * (2 * position - 1) > 2 * LOG_ODDS * sd**2 and position - centre > SDS * sd:
                found.append(Misfit(run, moves[run], float(position), telling, float(spread)))
    return found


def _moments(sums: Floats) -> Floats:
    """The mean, the sum of squares about it, and its degrees of freedom."""
    count, total, squares = sums
    mean = total / np.maximum(count, 1)
    return np.array([mean, np.maximum(squares - mean * total, 0), np.maximum(count - 1, 0)])


@cache
def _limits(features: int, df: int) -> Floats:
    """Benjamini and Hochberg's, for the largest t and on."""
    return np.asarray(
        -stdtrit(df, np.minimum(FALSE_SHARE * np.arange(1, MOST_TELLING + 1) / features, 1) / 2)
    )


def _running_median(values: Floats, order: Integers) -> Floats:
    smooth = np.empty(len(values))
    for part in np.array_split(order, np.clip(len(order) // 50, 1, 20)):
        smooth[part] = np.median(values[part])
    return smooth + 1e-6


def _weighted_median(values: Floats, weight: Floats) -> float:
    if not (known := np.isfinite(values)).any():
        return np.nan
    return float(np.quantile(values[known], 0.5, weights=weight[known], method="inverted_cdf"))
