"""Whether a clique of shared ions has another profile than one of its proteins.

Where all have one profile the sum has it too, and the ions can follow any of the proteins.
"""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.quantify.shared.pilot import Pilot, centred

LEAST_SD = 0.1  # log2; the ions of one protein differ by about this, however precise they are
SURE = 3.0  # SDs
# An unseen cell's variance is mostly that of how far down it lies, so few SDs already put it surely below.
SURELY_BELOW = 1.75
VANISHED_SHARE = 0.05  # of the runs, and two at least
# Without a second anchor nothing can be read from a contested clique, so the difference must also be large.
LARGE_MISFIT = 6.0  # a mean squared difference, in units of its variance
LARGE_LAG = 0.6  # the share of the clique's movement that the anchor does not make


def is_contested(clique: Pilot, anchors: Pilot, in_batch: Floats) -> bool:
    """Whether an anchor vanishes where the clique goes on, differs from it, or lags when it moves."""
    precision = 1 / (clique.variance + anchors.variance + LEAST_SD**2)
    gap = clique.mean - anchors.mean
    below = centred(gap, precision * (clique.seen * anchors.seen > 0), in_batch) * np.sqrt(precision)
    vanished = ((below > SURELY_BELOW) & (anchors.seen == 0)).sum(axis=1)
    if vanished.max() >= max(VANISHED_SHARE * len(in_batch), 2):
        return True

    weight = precision * (clique.seen + anchors.seen > 0)
    gap, course = centred(gap, weight, in_batch), centred(clique.mean, weight, in_batch)
    df = np.maximum(np.count_nonzero(weight, axis=1) - np.count_nonzero(weight @ in_batch, axis=1), 1)
    misfit = (weight * gap**2).sum(axis=1) / df
    # A regression of the gap on the clique's course has more power where it matters: against being pulled
    # along. The clique's own error is in both, and is taken out.
    lag, size = (weight * (gap * course - clique.variance)).sum(axis=1), (weight * course**2).sum(axis=1)
    differs, lags = misfit > 1 + SURE * np.sqrt(2 / df), lag > SURE * np.sqrt(size)
    if len(anchors.mean) == 1:
        differs, lags = differs & (misfit > LARGE_MISFIT), lags & (lag > LARGE_LAG * size)
    return bool(np.any(differs | lags))
