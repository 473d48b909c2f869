"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021), as ArviZ computes them.

Each chain is cut into halves of n draws, and each draw is replaced by the normal score of its rank among all
S of them, Φ⁻¹((rank − 3/8) / (S + 1/4)). With W the mean variance within halves and B that of their means,

    V = W·(n − 1)/n + B,    R-hat = √(V / W),    ρ(t) = 1 − (W − autocovariance(t)) / V,
    ESS = S / (1 + 2·Σ ρ(t)).

R-hat is the larger of its values for the draws (bulk) and for their distances from the median (folded).
"""

import math
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

RHAT_LIMIT = 1.05

_MIN_DRAWS = 4  # two in each half, for a variance
_BLOCK_VALUES = 2**17  # a block and its sort order stay in the processor's cache

Floats = NDArray[np.float64]


class Convergence(NamedTuple):
    """R-hat and bulk effective sample size, one of each per parameter."""

    rhat: Floats
    ess: Floats


def convergence(draws: np.ndarray) -> Convergence:
    """Diagnose draws of shape (chain, draw, ...).

    A constant parameter has R-hat 1, and one stuck at different values in different chains has infinity.
    Both results are NaN for a parameter with a draw that is not finite, or with under four draws per chain.
    """
    chains, length, *shape = draws.shape
    count = math.prod(shape)
    rhat, ess = np.full(count, np.nan), np.full(count, np.nan)
    if chains and length >= _MIN_DRAWS:
        columns = draws.reshape(chains, length, count)
        scores = _normal_scores(2 * chains * (length // 2))
        step = max(_BLOCK_VALUES // (chains * length), 1)
        for start in range(0, count, step):
            block = slice(start, start + step)
            rhat[block], ess[block] = _diagnose_block(columns[:, :, block], scores)
    return Convergence(rhat.reshape(shape), ess.reshape(shape))


def summarise(stage: str, parameter: str, convergence: Convergence) -> dict[str, Any]:
    """A row of the diagnostics table. One NaN makes its R-hats NaN, so that a broken draw cannot hide."""
    rhat, ess = convergence if convergence.rhat.size else np.full((2, 1), np.nan)
    return {
        "stage": stage,
        "parameter": parameter,
        "rhat_max": float(np.max(rhat)),
        # An order statistic, as interpolating towards an infinite R-hat would give NaN.
        "rhat_p99": float(np.quantile(rhat, 0.99, method="inverted_cdf")),
        "ess_min": float(np.min(ess)),
        "ess_median": float(np.median(ess)),
        "share_unconverged": float(np.mean(~(rhat < RHAT_LIMIT))),
    }


def unconverged(row: dict[str, Any]) -> bool:
    """Whether a row from `summarise` calls for a warning."""
    return not math.isfinite(row["rhat_p99"]) or bool(row["rhat_p99"] >= RHAT_LIMIT)


@cache
def _normal_scores(size: int) -> Floats:
    """The scores of ranks 1, 1.5, 2, …: values tied over sorted places i to j have the one at i + j."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((1 + place / 2 - 3 / 8) / (size + 1 / 4)) for place in range(2 * size - 1)])


def _diagnose_block(draws: np.ndarray, scores: Floats) -> tuple[Floats, Floats]:
    from ionweave.mcmc.rank_statistics import diagnose_rows  # Numba is slow to import

    chains, length, count = draws.shape
    half = length // 2
    halves = np.empty((count, chains, 2, half), np.float32 if draws.dtype == np.float32 else np.float64)
    halves[:, :, 0] = draws[:, :half].transpose(2, 0, 1)
    halves[:, :, 1] = draws[:, -half:].transpose(2, 0, 1)
    values = halves.reshape(count, -1)
    broken = ~np.isfinite(draws).all(axis=(0, 1))
    values[broken] = 0
    # NumPy's sort is vectorised, and Numba's is not.
    rhat, ess = diagnose_rows(values, values.argsort(axis=1).view(np.uint64), scores, 2 * chains)
    rhat[broken] = ess[broken] = np.nan
    return rhat, ess
