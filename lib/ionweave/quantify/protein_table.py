"""A table of proteins as features. Its values stand as they are, and a gap is a censored value.

    P(seen in run n) = Φ(run_detection[n] + slope · value)

A gap has no value to fit the curve to, so each cell's value is taken from the run that is most like its own.
A gap then gets the Gaussian reading that has the effect of "not seen" on a wide prior around the protein's
mean, as a gap does in a table of peptides.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import log_ndtr

from ionweave.data.arrays import Floats, Integers
from ionweave.data.features import Features, plain_features
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import row_means
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import indicators
from ionweave.data.study import Study
from ionweave.latent.block import PROFILE_SDS
from ionweave.quantify.calibrate import LEAST_SLOPE, PRIOR_COUNT, START_SLOPE
from ionweave.quantify.packs import modelled_data

ROUNDS = 30
DRAWS = 100
CELLS_AT_ONCE = 50_000


def take_proteins(study: Study, batch_means: bool) -> tuple[ProteinGraph, Abundances, Features]:
    """The graph has one ion for each protein: its row. The matrix keeps its gaps."""
    table, batch = modelled_data(study, batch_means)
    seen, in_batch = np.isfinite(table.intensity), indicators(batch)
    count = (seen @ in_batch)[:, batch]
    level = (np.nan_to_num(table.intensity) @ in_batch)[:, batch] / np.where(count > 0, count, np.nan)
    gap, gap_variance = _read_gaps(table.intensity, level, batch)

    mean = row_means(table.intensity)[:, None]
    value, error = (
        mean + np.where(seen, table.intensity - level, gap),
        np.where(seen, 0, np.sqrt(gap_variance)),
    )
    kept = PROFILE_SDS[0] ** 2 / (PROFILE_SDS[0] ** 2 + error**2)
    estimate, sd = mean + kept * (value - mean), error * np.sqrt(kept)
    rows = np.arange(len(table.ions))
    return (
        ProteinGraph(table.ions, rows, rows, rows),
        Abundances(
            table.ions, estimate, sd, estimate - 1.96 * sd, estimate + 1.96 * sd, seen * 1, seen * 1.0, seen
        ),
        plain_features(table.ions, value, error, seen),
    )


def draw_gaps(abundances: Abundances, rng: Generator) -> Iterator[np.ndarray]:
    """Draws × proteins × runs, some proteins at a time. An unknown cell gets its row's mean."""
    mean = np.where(np.isnan(abundances.mean), row_means(abundances.mean)[:, None], abundances.mean)
    for rows in np.array_split(np.arange(len(mean)), 1 + mean.size // CELLS_AT_ONCE):
        cells = np.nan_to_num(mean[rows]), np.nan_to_num(abundances.sd[rows])
        yield rng.normal(*cells, (DRAWS, *cells[0].shape)).astype(np.float32)


def _read_gaps(value: Floats, level: Floats, batch: Integers) -> tuple[Floats, Floats]:
    """For each cell, were it a gap: how far below `level` that puts it, and with what variance."""
    known, middle = np.isfinite(level), np.nanmean(level)
    like = value[:, _nearest_runs(np.nan_to_num(value - level), batch)] - middle
    intercepts, slope = _fit_detection(np.isfinite(value), known & np.isfinite(like), np.nan_to_num(like))
    centred = np.where(known, level - middle, 0)
    spread = 1 + (slope * PROFILE_SDS[0]) ** 2
    margin = -(intercepts + slope * centred) / np.sqrt(spread)
    hazard = _hazard(margin)
    variance = spread / (slope**2 * hazard * (hazard + margin)) - PROFILE_SDS[0] ** 2
    depth = -np.sqrt(spread) / (slope * (hazard + margin))
    return np.where(known, depth, np.nan), np.where(known, variance, np.nan)


def _nearest_runs(deviation: Floats, batch: Integers) -> Integers:
    """Per run: the other run of its batch with which it correlates best."""
    nearest = np.arange(len(batch))
    unit = deviation / np.maximum(np.linalg.norm(deviation, axis=0), 1e-12)
    for runs in (np.flatnonzero(batch == code) for code in np.unique(batch)):
        nearest[runs] = runs[(unit[:, runs].T @ unit[:, runs] - 3 * np.eye(len(runs))).argmax(axis=1)]
    return nearest


def _fit_detection(seen: NDArray[np.bool_], known: NDArray[np.bool_], level: Floats) -> tuple[Floats, float]:
    """Probit regression, by Newton steps on the runs' intercepts and on the slope in turn."""
    side, intercepts, slope = np.where(seen, 1.0, -1.0), np.ones(seen.shape[1]), START_SLOPE

    def derivatives() -> tuple[Floats, Floats]:
        margin = side * (intercepts + slope * level)
        hazard = _hazard(margin) * known
        return side * hazard, hazard * (hazard + margin)

    for _ in range(ROUNDS):
        gradient, curvature = derivatives()
        intercepts = intercepts + gradient.sum(axis=0) / (curvature.sum(axis=0) + 1)
        gradient, curvature = derivatives()
        pull = (gradient * level).sum() - PRIOR_COUNT * (slope - START_SLOPE)
        slope = max(slope + pull / ((curvature * level**2).sum() + PRIOR_COUNT), LEAST_SLOPE)
    return intercepts, slope


def _hazard(margin: Floats) -> Floats:
    return np.exp(-(np.minimum(margin, 8) ** 2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(margin))
