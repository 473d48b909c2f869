"""Ranks and q-values, without the second that it takes to import scipy.stats."""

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
    q_value, tested = p_value.copy(), np.flatnonzero(np.isfinite(p_value))
    order = tested[np.argsort(-p_value.flat[tested])]
    q_value.flat[order] = np.minimum.accumulate(
        p_value.flat[order] * len(order) / np.arange(len(order), 0, -1)
    )
    return q_value
