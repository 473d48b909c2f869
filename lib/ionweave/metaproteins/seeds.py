"""What a rough fit says of likely partners, starting profiles and the spread of the loadings."""

import numpy as np

from ionweave.data.arrays import Floats, Integers

PAIRS_AT_ONCE = 4_000_000
MOST_SEED_CANDIDATES = 3000
SURE_SLOPE, FEWEST_SLOPES, FEWEST_OWN_IONS = 0.25, 30, 4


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


def loading_spread(centred: Floats, profile: Floats, own: Integers) -> float:
    """A robust SD of the ions' slopes on their own profiles, less the slopes' errors; 0 if few are known."""
    rows = (own >= 0) & (np.bincount(own + 1)[own + 1] >= FEWEST_OWN_IONS)
    seen = np.isfinite(centred[rows])
    ion, protein = np.nan_to_num(centred[rows]), profile[own[rows]] * seen
    size, free = np.vecdot(protein, protein) + 1e-9, seen.sum(axis=1) - 2
    slope = np.vecdot(ion, protein) / size
    variance = ((ion - slope[:, None] * protein) ** 2).sum(axis=1) / (size * np.maximum(free, 1))
    sure = (variance < SURE_SLOPE**2) & (free >= 6) & (size > 1e-6)
    if sure.sum() < FEWEST_SLOPES:
        return 0.0
    spread = 1.4826 * np.median(np.abs(slope[sure] - np.median(slope[sure])))
    return float(np.sqrt(max(spread**2 - np.median(variance[sure]), 0)))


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
