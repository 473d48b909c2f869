"""The default prior on the profiles, by empirical Bayes from a quick fit of the annotation.

    profile[k] ~ Normal(centre[k], scale[k]² · Φ)

The centre is protein k's regression on the few patterns that all proteins have in common, and the scale is
what that leaves. Under a prior around zero, an ion would gain by joining any larger protein that its own
resembles. The centre also ties a metaprotein to its protein, so that chains cannot swap their names.
"""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.latent.mode import TINY, Mode, centred
from ionweave.latent.model import NOISE

MOST_PATTERNS = 8
LEAST_VARIANCE = 1e-3


class LowRank(NamedTuple):
    centre: Floats
    scale: Floats
    mean: Floats  # the posterior under this prior
    sd: Floats  # per protein, of a typical value


def fit_low_rank(mode: Mode, in_batch: Floats) -> LowRank:
    precision, runs = mode.precision[:NOISE], len(in_batch)
    profile = centred(mode.profile[:NOISE], precision, in_batch)

    def typical(squares: Floats) -> Floats:
        return (np.vecdot(precision, squares) / (precision.sum(axis=1) + TINY) + LEAST_VARIANCE)[:, None]

    size, count = typical(profile**2), min(MOST_PATTERNS, runs // 4)
    scaled = profile * np.sqrt(precision / (1 + precision * size))
    patterns = np.linalg.eigh(scaled.T @ scaled)[1].T[::-1][:count]
    # The ridge regression expects the patterns and the protein's own variation to be of one size.
    weight = precision / (1 + precision * size / 2)
    gram = np.einsum("kn,an,bn->kab", weight, patterns, patterns, optimize=True)
    gram += np.eye(count) * (count / runs / size)[:, :, None]
    centre = np.linalg.solve(gram, ((weight * profile) @ patterns.T)[:, :, None])[:, :, 0] @ patterns

    variance = typical((profile - centre) ** 2 + 1 / (precision + 1 / size))
    left = variance / (1 + precision * variance)
    mean = centre + left * precision * (profile - centre)
    return LowRank(centre, np.sqrt(variance[:, 0]), mean, np.sqrt(typical(left)[:, 0]))
