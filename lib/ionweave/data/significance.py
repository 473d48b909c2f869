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
    from scipy.stats import false_discovery_control  # slow to import, and most jobs test nothing

    q_value, tested = p_value.copy(), np.isfinite(p_value)
    q_value[tested] = false_discovery_control(p_value[tested].clip(0, 1))  # rounding can leave a p above 1
    return q_value
