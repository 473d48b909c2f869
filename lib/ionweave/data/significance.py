"""Ranks and q-values."""

import numpy as np

from ionweave.chunks import by_rows, in_chunks
from ionweave.data.arrays import Floats, Integers

_SPARE_BITS = 38  # of the 52 in a p-value's fraction


def centred_ranks(values: np.ndarray) -> Floats:
    """Along the last axis, less their mean. Ties share their ranks."""
    rising = np.argsort(np.argsort(values, kind="stable"))
    falling = np.argsort(np.argsort(-values, kind="stable"))
    # Both orders take a tie from left to right, so the place within it cancels.
    return (rising - falling) / 2


def q_values(p_value: Floats) -> Floats:
    """Benjamini and Hochberg's, over all cells that have a p-value."""
    # SciPy has this, but importing its statistics would cost each job half a second.
    q_value, tested = p_value.copy(), np.isfinite(p_value)
    given = p_value[tested].clip(0, 1)  # rounding can leave a p above 1
    order, found = np.argsort(-given), np.empty(len(given))
    found[order] = np.minimum.accumulate(given[order] * len(given) / np.arange(len(given), 0, -1))
    q_value[tested] = found
    return q_value


def q_values_in_chunks(p_value: Floats) -> Floats:
    """The same for a table that is too large to sort. Its p-values are rounded up to 14 bits, and counted."""

    def steps(given: Floats) -> Integers:
        return -(-np.abs(given.clip(0, 1)).view(np.int64) >> _SPARE_BITS)

    taken, count = np.empty((2, 0), np.int64)
    for chunk in (p_value[rows] for rows in in_chunks(p_value)):
        more = steps(chunk[np.isfinite(chunk)])
        taken, place = np.unique(np.append(taken, more), return_inverse=True)
        count = np.bincount(place, np.append(count, np.ones(len(more))))
    ratios = (taken << _SPARE_BITS).view(float) * count.sum() / np.cumsum(count)
    of_step = np.minimum.accumulate(ratios[::-1])[::-1]

    def looked_up(chunk: Floats) -> Floats:
        q_value, tested = chunk.copy(), np.isfinite(chunk)
        q_value[tested] = of_step[np.searchsorted(taken, steps(chunk[tested]))]
        return q_value

    return by_rows(looked_up, p_value)
