"""False discovery rates from the competition of targets and decoys."""

import numpy as np

from ionweave.data.arrays import Booleans, Floats


def competition_q_values(score: Floats, decoy: Booleans, extra: int = 1) -> Floats:
    """(Decoys + extra) / targets among the hits at least as good, at the most favourable cut. Low is good."""
    level = np.unique(score, return_inverse=True)[1]
    decoys, targets = (np.cumsum(np.bincount(level, weights)) for weights in (decoy, ~decoy))
    rate = np.minimum((decoys + extra) / np.maximum(targets, 1), 1)
    return np.minimum.accumulate(rate[::-1])[::-1][level]
