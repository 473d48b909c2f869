"""Whether there is any drift, and whether it is the instrument's."""

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.mcmc.ranks import Ranks
from ionweave.mcmc.streams import stream
from ionweave.normalize.drift.axes import leading_axes
from ionweave.normalize.drift.sequence import Sequence
from ionweave.normalize.drift.smoothing import Smoothed, pilot, spread

SHUFFLES = 999
LAGS = 1, 2, 3
AXES = 30
RUNS_PER_AXIS = 4
OUTLIER = 4.0
FEWEST_PROTEINS = 10


def drift_p_value(values: Floats, sequence: Sequence, ranks: Ranks) -> float:
    """The chance of neighbours as alike as these, were runs shuffled within their batch and group.

    Ions move together, so thousands of them can agree on a trend that is chance. Only runs are independent.
    """
    flat = pilot(values, sequence, curved=False, ranks=ranks)
    residual = values - flat.level - flat.drift
    residual = np.nan_to_num(residual / spread(residual)[:, None]).clip(-OUTLIER, OUTLIER)
    runs = residual.T @ leading_axes(residual, min(AXES, len(sequence.runs) // RUNS_PER_AXIS))
    runs /= np.linalg.norm(runs, axis=0)  # or an axis of biology would drown a lesser one of drift
    time, cell = sequence.time, sequence.batch * (sequence.group.max() + 1) + sequence.group
    near = {lag: np.exp((time[:-lag] - time[lag:]) / LAGS[-1]) for lag in LAGS}

    def likeness(runs: Floats) -> float:
        along = sum(weight @ (runs[lag:] * runs[:-lag]) for lag, weight in near.items())
        return float((np.maximum(along, 0) ** 2).sum())

    found, rng, places = likeness(runs), stream(0, "drift"), np.argsort(np.argsort(cell, kind="stable"))
    shuffles = (np.argsort(cell + rng.random(len(cell)))[places] for _ in range(SHUFFLES))
    return (1 + sum(likeness(runs[each]) >= found - 1e-9 for each in shuffles)) / (1 + SHUFFLES)


def protein_share(values: Floats, fit: Smoothed, protein: Integers, peptide: Integers) -> float:
    """How well an ion's trend foretells the other peptides of its protein, over how well it foretells itself.

    An instrument knows nothing of proteins, so its drift gives 0. A trend in the samples gives 1. NaN if too
    few proteins have two peptides. `protein` is -1 for an ion with none.
    """
    rows = np.flatnonzero(protein >= 0)
    rows = rows[np.lexsort((peptide[rows], protein[rows]))]
    paired = (np.diff(protein[rows]) == 0) & (np.diff(peptide[rows]) != 0)
    first, second = rows[:-1][paired], rows[1:][paired]
    if len(set(protein[first])) < FEWEST_PROTEINS:
        return np.nan
    found = values - fit.level
    scale = spread(found)[:, None]
    found, trend = (each - row_means(each)[:, None] for each in (found / scale, fit.unseen / scale))
    # What all ions do alike says nothing of proteins.
    found, trend = (
        np.nan_to_num(each - row_means(each.T)).clip(-OUTLIER, OUTLIER) for each in (found, trend)
    )
    own = (trend[first] * found[first] + trend[second] * found[second]).sum()
    other = (trend[first] * found[second] + trend[second] * found[first]).sum()
    return float(other / own) if own > 0 else np.nan
