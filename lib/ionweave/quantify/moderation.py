"""Uncertain abundances, drawn toward the protein's level as far as its well-measured runs are quiet.

The sampler's prior on a profile is wide, so one stray value or chance gap can throw a cell far off, and a
test on the matrix gives that cell full weight. Here the prior is exchanged, in a normal approximation, for

    profile[k, n] ~ Normal(level of k in n's batch, (WIDENING × the spread of k over its runs)²).

No condition is seen, and no protein borrows from another, so the matrix stays fit for a t-test.
"""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.block import PROFILE_SDS

WIDENING = 1.5  # at 1 the prior would be the likeliest, but it would flatten the changes of noisy proteins
CLEAR = 2.5  # SDs; a cell further than this from the level, such as a knockout's, widens its own prior
TINY = 1e-12


class Moderation(NamedTuple):
    """Proteins × runs: the straight line that takes a cell's draws to their new posterior."""

    shift: Floats
    scale: Floats

    def apply(self, values: np.ndarray) -> np.ndarray:
        return self.shift + self.scale * values


def fit_moderation(mean: Floats, sd: Floats, batch: Integers) -> Moderation:
    """`mean` and `sd` describe the sampler's posterior."""
    in_batch, variance = indicators(batch), sd**2 + TINY

    def batch_sums(cells: Floats) -> Floats:
        return (cells @ in_batch)[:, batch]

    square = (mean - batch_sums(mean / variance) / batch_sums(1 / variance)) ** 2
    spread = np.average(square + variance, axis=1, weights=1 / variance, keepdims=True)
    # The weights favour bright runs, so the spread alone would miss a protein that falls out of sight.
    excess = np.maximum(square - CLEAR**2 * variance, 0)
    prior_variance = WIDENING**2 * np.maximum(excess, np.maximum(spread, excess.mean(axis=1, keepdims=True)))
    added_precision = np.maximum(1 / prior_variance - PROFILE_SDS[0] ** -2, TINY)

    kept = 1 / (1 + variance * added_precision)
    level_precision = batch_sums(kept * added_precision)
    level = batch_sums(kept * added_precision * mean) / level_precision
    scale = np.sqrt(kept + (1 - kept) ** 2 / (level_precision * variance))
    return Moderation(level + kept * (mean - level) - scale * mean, scale)
