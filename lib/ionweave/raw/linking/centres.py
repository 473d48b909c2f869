"""One centre for each peak: groups that are the same peak are merged, and isotopes of others are found.

Groups rank by the number of their runs, then by area. A group joins a higher one at its m/z if their apexes
are within 3/4 of a peak's width, whatever their charges. It also joins one of a compatible charge within one
and a half times the reach, if hardly any run has both: that is one ion that wanders.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import factorial

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.raw.scans import ISOTOPE_STEP
from ionweave.raw.linking.pool import Pool, group_means
from ionweave.raw.linking.records import Calibration
from ionweave.raw.linking.tolerances import APEX_SD, best_of_each, in_tolerances, near_pairs, reach_of

SAME_PEAK = 0.75  # in widths between two apexes
_HEAVIEST_ISOTOPE = 4
_DALTONS_PER_NEUTRON = 1500  # low enough for lipids, which are richer in carbon than peptides


class Centres(NamedTuple):
    mz: Floats
    time: Floats
    time_sd: Floats
    width: Floats
    area: Floats  # the largest
    charge: Integers
    seen: csr_array  # centres × runs

    def support(self) -> Integers:
        return np.diff(self.seen.indptr).astype(np.int64)

    def rank(self) -> Integers:
        """0 is the best."""
        return np.lexsort((-self.area, -self.support())).argsort()

    def exclusive(self, this: Integers, that: Integers) -> Booleans:
        """Whether at most a fifth of the rarer one's runs have both."""
        support = self.support()
        both = self.seen[this].multiply(self.seen[that]).sum(axis=1)
        return 5 * both <= np.minimum(support[this], support[that])


def summarise(pool: Pool, group: Integers, runs: int) -> Centres:
    """Of a run's features in one group, only the largest counts."""
    kept = best_of_each(group * runs + pool.run, [-pool.area])
    pool, group = pool.take(kept), group[kept]
    weight, size = pool.sd**-2, np.bincount(group)
    time = group_means(group, pool.time, weight)
    width = np.exp(group_means(group, np.log(pool.width), np.sqrt(pool.area) + 1e-9))
    wander = group_means(group, (pool.time - time[group]) ** 2 - pool.sd**2, weight).clip(0)
    time_sd = np.sqrt(wander + 1 / np.bincount(group, weight) + (APEX_SD * width) ** 2)
    area = np.zeros(len(size))
    np.maximum.at(area, group, pool.area)
    votes = np.zeros((len(size), pool.charge.max(initial=0) + 1), np.int32)
    np.add.at(votes, (group, pool.charge), pool.charge > 0)
    seen = csr_array((np.ones(len(group), np.int32), (group, pool.run)), shape=(len(size), runs))
    return Centres(
        group_means(group, pool.mz, weight), time, time_sd, width, area, votes.argmax(axis=1), seen
    )


def merge_duplicates(centres: Centres, fit: Calibration) -> Integers:
    """The new number of each centre."""
    coordinates, rank = (in_tolerances(centres.mz, fit.tolerance), centres.time), centres.rank()
    sd = np.hypot(np.interp(centres.time, fit.grid, fit.usual_sd), APEX_SD * centres.width)
    high, low = near_pairs(coordinates, coordinates, 1.5 * reach_of(sd, fit.peak_width))
    high, low = high[rank[high] < rank[low]], low[rank[high] < rank[low]]
    apart = np.abs(centres.time[high] - centres.time[low])
    wanders = compatible(centres.charge[high], centres.charge[low]) & centres.exclusive(high, low)
    same = np.flatnonzero(wanders | (apart <= SAME_PEAK * centres.width[high]))
    same = same[np.lexsort((apart[same], rank[low[same]]))]
    parent = np.arange(len(rank))
    for host, guest in zip(high[same].tolist(), low[same].tolist(), strict=True):
        if parent[host] == host and parent[guest] == guest:
            parent[guest] = host
    return np.unique(parent, return_inverse=True)[1]


def find_isotopes(centres: Centres, among: Booleans, named: Booleans, fit: Calibration) -> Booleans:
    """Unnamed centres that elute with another, a whole number of isotopes away, and are part of its pattern.

    That is so of the heavier one if it is no larger than an isotope can be, and the lighter is in at least
    half as many runs. Otherwise, if they are one isotope apart and hardly any run has both, the runs disagree
    on the monoisotopic peak, and the lesser goes.
    """
    isotope, rank = np.zeros(len(named), bool), centres.rank() - len(named) * named
    mass = in_tolerances(centres.mz, fit.tolerance)
    steps, support = np.arange(1, _HEAVIEST_ISOTOPE + 1), centres.support()
    for charge in np.union1d(centres.charge[centres.charge > 0], [1]):
        able = np.flatnonzero(among & compatible(centres.charge, charge))
        light, step = np.repeat(able, len(steps)), np.tile(steps, len(able))
        heavier = in_tolerances(centres.mz[light] + ISOTOPE_STEP * step / charge, fit.tolerance)
        reach = centres.width[light] / 4 + centres.time_sd[light] + np.median(fit.usual_sd)
        this, that = near_pairs((heavier, centres.time[light]), (mass[able], centres.time[able]), reach)
        light, step, heavy = light[this], step[this], able[that]
        charged = centres.charge[light] + centres.charge[heavy] > 0
        possible = (light != heavy) & (charged | (charge <= 3))
        share = (centres.mz[light] * charge / _DALTONS_PER_NEUTRON) ** step / factorial(step)
        small = centres.area[heavy] <= (2 * share + 0.05) * centres.area[light]
        small &= 2 * support[light] >= support[heavy]
        outranked = rank[heavy] > rank[light]
        disputed = possible & (step == 1) & (centres.charge[light] > 0) & centres.exclusive(light, heavy)
        isotope[np.where(outranked, heavy, light)[disputed]] = True
        isotope[heavy[possible & small & (outranked | ~disputed)]] = True
    return isotope & ~named


def compatible(charge: Integers, other: Integers) -> Booleans:
    return (charge == other) | (charge * other == 0)
