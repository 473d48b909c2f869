"""Whether a group of shared peptides has another profile than one of its proteins.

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
# A discordant group of a single protein cannot be split and is lost, so the difference must also be large.
LARGE_MISFIT = 6.0  # a mean squared difference, in units of its variance
LARGE_LAG = 0.6  # the share of the group's movement that the unique peptides do not make


def is_discordant(group: Pilot, unique: Pilot, in_batch: Floats) -> bool:
    """Whether a protein's unique peptides vanish where the group is seen, differ from it, or move less."""
    precision = 1 / (group.variance + unique.variance + LEAST_SD**2)
    gap = group.mean - unique.mean
    below = centred(gap, precision * (group.seen * unique.seen > 0), in_batch) * np.sqrt(precision)
    vanished = ((below > SURELY_BELOW) & (unique.seen == 0)).sum(axis=1)
    if vanished.max() >= max(VANISHED_SHARE * len(in_batch), 2):
        return True

    weight = precision * (group.seen + unique.seen > 0)
    gap, course = centred(gap, weight, in_batch), centred(group.mean, weight, in_batch)
    df = np.maximum(np.count_nonzero(weight, axis=1) - np.count_nonzero(weight @ in_batch, axis=1), 1)
    misfit = (weight * gap**2).sum(axis=1) / df
    # A regression of the gap on the group's course has more power where it matters: against being pulled
    # along. The group's own error is in both, and is taken out.
    lag, size = (weight * (gap * course - group.variance)).sum(axis=1), (weight * course**2).sum(axis=1)
    differs, lags = misfit > 1 + SURE * np.sqrt(2 / df), lag > SURE * np.sqrt(size)
    if len(unique.mean) == 1:
        differs, lags = differs & (misfit > LARGE_MISFIT), lags & (lag > LARGE_LAG * size)
    return bool(np.any(differs | lags))
