"""False discovery rates from the competition of targets and decoys."""

import numpy as np

from ionweave.data.arrays import Booleans, Floats


def competition_q_values(score: Floats, decoy: Booleans, extra: int = 1) -> Floats:
    """(Decoys + extra) / targets among the hits at least as good, at the most favourable cut. Low is good."""
    level = np.unique(score, return_inverse=True)[1]
    return counted_q_values(np.bincount(level, ~decoy), np.bincount(level, decoy), extra)[level]


def counted_q_values(targets: np.ndarray, decoys: np.ndarray, extra: int = 1) -> Floats:
    """The same for each level of score, from the counts at each. The best level is first."""
    rate = np.minimum((np.cumsum(decoys) + extra) / np.maximum(np.cumsum(targets), 1), 1)
    return np.minimum.accumulate(rate[::-1])[::-1]
