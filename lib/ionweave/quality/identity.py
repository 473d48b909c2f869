"""Runs that are one sample though the sheet does not say so, and runs that are unlike their replicates."""

from typing import NamedTuple

import numpy as np

from ionweave.chunks import spaced, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means, seen_by_row

MOST_ROWS, FEWEST_ROWS = 5000, 50
MOST_CELLS = 10_000_000
RUNS_AT_ONCE = 500
CLIP = 3  # SDs
THIRDS = 5
DUPLICATE = 0.5  # of the SD that a run usually has to itself
COPY = 0.3  # the same, for two runs of one subject
RECOGNISED = 0.35  # the least share of the runs whose nearest is a mate
STRAYED = 0.8  # a run's distance from another subject, over that from its own


class Pair(NamedTuple):
    run: int
    other: int
    ratio: float  # of their distance to the one that it was judged by


def distances(values: Floats, fraction: Integers) -> np.ndarray:
    """Runs × runs: the root mean square difference in well-seen rows, each in its own SDs.

    It is infinite where two runs cannot be compared.
    """
    found = np.full((values.shape[1], values.shape[1]), np.inf, np.float32)
    for runs in (np.flatnonzero(fraction == each) for each in np.unique(fraction)):
        rows = np.flatnonzero(seen_by_row(values, runs) >= max(len(runs) / 2, 3))
        chosen = take(values, spaced(rows, min(MOST_ROWS, MOST_CELLS // len(runs))), runs)
        centred = chosen - row_means(chosen)[:, None]
        scores = np.nan_to_num(
            np.clip(centred / np.sqrt(row_means(centred**2) + 1e-12)[:, None], -CLIP, CLIP)
        )
        scores, known = scores.astype(np.float32), np.isfinite(centred).astype(np.float32)
        left, right = np.vstack([scores**2, known, -2 * scores]), np.vstack([known, scores**2, scores])
        for part in np.array_split(np.arange(len(runs)), 1 + len(runs) // RUNS_AT_ONCE):
            count, gap = known[:, part].T @ known, scores[:, part].T @ known - known[:, part].T @ scores
            # The two runs' mean difference is left out, as it is a matter of scaling.
            total = left[:, part].T @ right - gap**2 / np.maximum(count, 1)
            between = np.sqrt(np.maximum(total, 0) / np.maximum(count, 1))
            found[np.ix_(runs[part], runs)] = np.where(count >= FEWEST_ROWS, between, np.inf)
    np.fill_diagonal(found, np.inf)
    return found


def duplicates(distance: Floats, individual: Integers) -> list[Pair]:
    """Each pair stands in both orders.

    Seen from a third run, two runs' distance divides into what each has to itself. In a duplicate, one
    of them has far less to itself than runs do, however noisy the other is.
    """
    squares, pairs = np.where(individual[:, None] == individual, np.inf, distance**2), []
    nearest = squares.min(axis=1)
    for run in np.flatnonzero(np.isfinite(nearest)).tolist():
        other = int(squares[run].argmin())
        apart = np.where(np.isfinite(squares[run]), squares[other], np.inf)
        closest = np.argpartition(apart, min(THIRDS, len(apart)) - 1)[:THIRDS]
        thirds = [third for third in closest[np.argsort(apart[closest])] if np.isfinite(apart[third])]
        rest = np.delete(nearest, [run, other])
        if len(thirds) < 2 or not (
            usual := min(squares[other, thirds[0]], np.median(rest[np.isfinite(rest)]))
        ):
            continue
        own = squares[run, other] + (squares[other, thirds] - squares[run, thirds]).max()
        if (ratio := float(np.sqrt(max(own, 0) / usual))) < DUPLICATE:
            pairs += [Pair(run, other, ratio), Pair(other, run, ratio)]
    return pairs


def strangers(distance: Floats, individual: Integers) -> list[Pair]:
    """Where the runs of an individual tend to find each other: those that are clearly nearer to another's."""
    mates = individual[:, None] == individual
    own, others = (np.where(side, distance, np.inf) for side in (mates, ~mates))
    near, far = own.min(axis=1), others.min(axis=1)
    if (judged := np.isfinite(near) & np.isfinite(far)).sum() < 6:
        return []
    if np.mean(near[judged] < far[judged]) < RECOGNISED:
        return []
    usual = np.quantile(near[judged], 0.35)
    pairs = []
    for run in np.flatnonzero(judged & (far < STRAYED * near) & (far < usual / STRAYED)).tolist():
        other = int(others[run].argmin())
        unlike = np.where(individual == individual[other], np.inf, others[run]).min()
        # Of two runs that found each other, one that is also near its own mates is where it belongs.
        if far[run] < STRAYED * unlike:
            pairs.append(Pair(run, other, float(far[run] / near[run])))
    return pairs
