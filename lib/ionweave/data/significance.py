"""Ranks and q-values."""

import numpy as np

from ionweave.data.arrays import Floats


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
