"""Likely partners and starting profiles, from correlations in a rough fit."""

import numpy as np

from ionweave.latent.model import Floats, Integers

PAIRS_AT_ONCE = 4_000_000
MOST_SEED_CANDIDATES = 3000


def directions(rows: Floats) -> Floats:
    """Each row at length 1, with 0 for its gaps."""
    rows = np.nan_to_num(rows)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9)


def nearest_profiles(centred: Floats, profile: Floats, own: Integers, count: int) -> Integers:
    """Ions × `count`: the profiles that each ion correlates with best, leaving out its `own`."""
    count = min(count, len(profile) - 1)
    ions, profiles = (directions(rows).astype(np.float32) for rows in (centred, profile))
    nearest, step = np.empty((len(ions), count), np.int64), max(PAIRS_AT_ONCE // len(profile), 1)
    for start in range(0, len(ions), step):
        some = slice(start, start + step)
        correlation, taken = ions[some] @ profiles.T, own[some]
        rows = np.arange(len(taken))
        correlation[rows[taken >= 0], taken[taken >= 0]] = -2
        for rank in range(count):
            nearest[some, rank] = taken = correlation.argmax(axis=1)
            correlation[rows, taken] = -2
    return nearest


def pick_seeds(residual: Floats, count: int) -> Integers:
    """Ions that between them explain the most of the others, picked greedily."""
    pool = np.sort(np.argsort(np.isnan(residual).sum(axis=1), kind="stable")[:MOST_SEED_CANDIDATES])
    rows = directions(residual[pool]).astype(np.float32)
    unexplained, seeds = np.maximum(rows @ rows.T, 0) ** 2, np.empty(min(count, len(pool)), np.int64)
    for index in range(len(seeds)):
        gain = unexplained.sum(axis=1)
        gain[seeds[:index]] = -1
        seeds[index] = gain.argmax()
        np.maximum(unexplained - unexplained[seeds[index]], 0, out=unexplained)
    return pool[seeds]
