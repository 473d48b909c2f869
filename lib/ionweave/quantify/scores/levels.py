"""Scores as a protein's level plus its abundance profile.

A run's own score rests on which peptides it happened to show, and how bright they are beside those of other
proteins. The profile compares each peptide with itself, which is far more precise. So the runs' scores fix
only the level, and they share it within a batch, as the profile's offsets do.
"""

from dataclasses import replace

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.arrays import Floats, Integers
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.scores import Scores
from ionweave.data.samples import indicators


def with_profiles(scores: Scores, abundances: Abundances, row: list[int], batch: Integers) -> Scores:
    """`row` is each scored protein's row of `abundances`. Where that has no value, the score stays."""
    in_batch = indicators(batch)

    def of_chunk(score: Floats, sd: Floats, rows: Integers) -> tuple[Floats, Floats]:
        profile, profile_variance = abundances.mean[rows], abundances.sd[rows] ** 2
        both = np.isfinite(score) & abundances.supported[rows]
        weight = np.where(both, 1 / (sd**2 + profile_variance), 0)
        weight /= np.maximum(weight @ in_batch, np.finfo(float).tiny)[:, batch]
        # The runs show much the same peptides, so their errors do not average out.
        level, variance = (
            (weight * np.nan_to_num(each) @ in_batch)[:, batch] for each in (score - profile, sd**2)
        )
        return (
            np.where(both, level + profile, score),
            np.where(both, np.sqrt(variance + (1 - weight) * profile_variance), sd),
        )

    score, sd = by_rows(of_chunk, scores.methods["score"], scores.sd, np.array(row))
    return replace(scores, methods=scores.methods | {"score": score}, sd=sd)
