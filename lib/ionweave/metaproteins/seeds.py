"""What a rough fit says of likely partners, starting profiles and the spread of the loadings."""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.latent.resemblance import Patterns, directions
from ionweave.metaproteins.candidates import Edges

CLOSE = 0.8  # a correlation
CLEARLY = 2.0  # standard errors of a correlation
MOST_SEED_CANDIDATES = 3000
SURE_SLOPE, FEWEST_SLOPES, FEWEST_OWN_IONS = 0.25, 30, 4


class Nearest(NamedTuple):
    edges: Edges
    closer: Booleans  # per ion: it is CLOSE to another profile, and closer than to its protein's other ions


def nearest_profiles(centred: Floats, profile: Floats, own: Integers, others: Floats, count: int) -> Nearest:
    """Up to `count` profiles for each ion, the best correlated first, leaving out its `own`.

    A profile is dropped if it correlates clearly less than `others`, the profile of its protein's other ions.
    """
    count = min(count, len(profile) - int((own >= 0).all()))
    nearest, best = Patterns(profile).most_alike(centred, own, count)
    seen = np.isfinite(centred)
    with_own = np.vecdot(directions(centred), directions(others * seen))
    kept = best > (with_own - CLEARLY / np.sqrt(seen.sum(axis=1)))[:, None]
    kept[own < 0, :1] = True
    return Nearest(
        Edges(np.nonzero(kept)[0], nearest[kept]), best.max(axis=1, initial=0) > np.maximum(with_own, CLOSE)
    )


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
