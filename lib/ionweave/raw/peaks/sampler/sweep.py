"""One sweep. A rank moves its own blocks; all then draw the same common parameters from the same sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.common import (
    mean_moments,
    propose_process,
    update_mixed_model,
    update_typical_scatter,
)
from ionweave.raw.peaks.sampler.model import Block, Common, Local, Prior
from ionweave.raw.peaks.sampler.moves import (
    process_gain,
    update_courses,
    update_noise,
    update_scatter,
    update_values,
)
from ionweave.raw.peaks.sampler.process import transitions


class Part(NamedTuple):
    """A block with its share of the state, and its own random stream."""

    block: Block
    local: Local
    rng: Generator


def sweep(
    parts: Sequence[Part],
    common: Common,
    prior: Prior,
    options: Options,
    rng: Generator,
    ranks: Ranks = ALONE,
) -> None:
    """Update everything once, in place. `rng` must be in the same state on every rank."""
    steps = transitions(common.process, prior.gaps)
    if prior.drifting.any():  # means and drifts are integrated out here, so they are the next to be drawn
        proposed, ratio = propose_process(common, prior, rng)
        other = transitions(proposed, prior.gaps)
        (gain,) = _total(
            ranks, [[process_gain(local, block, common, prior, steps, other)] for block, local, _ in parts]
        )
        taken = -rng.standard_exponential(len(ratio)) < ratio + gain
        common.process[taken], steps[taken] = proposed[taken], other[taken]

    sums = []
    for block, local, own in parts:
        for _ in range(block.repeats):
            update_courses(local, block, common, prior, steps, own)
            likelihood = update_noise(local, block, prior, options, own)
            update_values(local, block, common, prior, options, likelihood, own)
            scatter = update_scatter(local, block, common, prior, own)
        sums.append([scatter, mean_moments(local, block, prior)])

    scatter, moments = _total(ranks, sums)
    update_mixed_model(common, moments, prior, rng)
    update_typical_scatter(common, scatter, prior, rng)
    for part in parts:
        np.copyto(part.local.scatter, common.typical_scatter, where=prior.pooled)


def _total(ranks: Ranks, terms: list[list[Floats]]) -> list[Floats]:
    """Sums over all blocks, in their order, so that rounding does not depend on the ranks."""
    return [np.sum(each, axis=0) for each in zip(*ranks.chain(terms), strict=True)]
