"""Each ion's trend over the injections: the shapes that ions share, and then what is its own.

An ion alone shows its drift through noise. A projection of many ions shows a shared shape almost without,
and an ion then needs only one number, its loading, to take that shape on.
"""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import row_means
from ionweave.mcmc.ranks import Ranks
from ionweave.normalize.drift.axes import leading_axes
from ionweave.normalize.drift.sequence import Sequence
from ionweave.normalize.drift.smoothing import Smoothed, centred, pilot, smooth, spread
from ionweave.normalize.measures import median

# In injections. A shared shape is seen well enough to be followed more closely.
ION_LENGTHS = 10.0, 30.0, 100.0
SHAPE_LENGTHS = 4.0, *ION_LENGTHS
MOST_SHAPES = 8
RUNS_PER_SHAPE = 6
IONS_PER_SHAPE = 20
FAINTEST = 0.02  # the SD of the faintest shape, in units of an ion's noise
OUTLIER = 4.0  # in units of the ion's noise


def fit_trends(values: Floats, sequence: Sequence, curved: bool, ranks: Ranks) -> tuple[Smoothed, int]:
    """The trends and the number of shared shapes. Unless `curved`, there are only the batches' steps."""
    if not curved:
        return smooth(values, sequence, (), pooled=True, ranks=ranks), 0
    shapes = _shapes(values, sequence, ranks)
    return smooth(values, sequence, ION_LENGTHS, pooled=True, ranks=ranks, shapes=shapes), len(shapes)


def fit_unscaled_trends(
    values: Floats, sequence: Sequence, curved: bool, ranks: Ranks
) -> tuple[Smoothed, int]:
    """The same, with the runs' levels smoothed as one series: one draw, however many ions show it."""
    common = np.nan_to_num([[median(run) for run in centred(values, sequence.group).T]])
    overall = smooth(common, sequence, ION_LENGTHS if curved else (), pooled=False)
    own, shapes = fit_trends(values - common, sequence, curved, ranks)
    return Smoothed(*map(np.add, own, overall)), shapes


def _shapes(values: Floats, sequence: Sequence, ranks: Ranks) -> Floats:
    """The ions, projected on the axes along which they drift, and smoothed. Sized as in a typical ion."""
    first = pilot(values, sequence, curved=True, ranks=ranks)
    residual = values - first.level - first.drift
    scale = spread(residual)[:, None]
    drift = first.drift / scale
    filled = drift + np.nan_to_num(residual / scale).clip(-OUTLIER, OUTLIER)
    most = min(MOST_SHAPES, len(values) // IONS_PER_SHAPE, values.shape[1] // RUNS_PER_SHAPE)
    drift = centred(drift, sequence.batch)  # each ion has steps of its own
    scores = leading_axes(drift, most).T @ filled / np.sqrt(len(values))
    if not len(scores):
        return scores
    shapes = smooth(scores, sequence, SHAPE_LENGTHS, pooled=False).drift
    return (shapes - row_means(shapes)[:, None])[centred(shapes, sequence.batch).std(axis=1) > FAINTEST]
