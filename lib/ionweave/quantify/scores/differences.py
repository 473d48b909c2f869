"""Differences of mean scores between conditions."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.results.scores import Scores
from ionweave.data.samples import SampleSheet

FEWEST_DF = 2


@dataclass(frozen=True)
class ScoreDifference:
    condition: str
    reference: str
    difference: Floats  # per protein; NaN if one side has no score
    sd: Floats
    samples: Integers  # 2 × proteins: those with a score in the condition and in the reference


def score_difference(scores: Scores, sheet: SampleSheet, condition: str, reference: str) -> ScoreDifference:
    """The SD comes from the spread between samples, or from the model where there are too few of them.

    The model's is far wider, as it counts the peptides' responses, which mostly cancel between runs.
    """
    sides = [
        [_by_sample(cells, sheet, name) for name in (condition, reference)]
        for cells in (scores.methods["score"], scores.sd**2)
    ]
    values, variances = sides
    count = np.array([np.isfinite(side).sum(axis=1) for side in values])
    means, size = [row_means(side) for side in values], np.where(count > 0, count, np.nan)
    squares = sum(
        np.nansum((side - mean[:, None]) ** 2, axis=1) for side, mean in zip(values, means, strict=True)
    )
    df = count.sum(axis=0) - 2
    observed = squares / np.maximum(df, 1) * (1 / size).sum(axis=0)
    modelled = (np.array([row_means(side) for side in variances]) / size).sum(axis=0)
    sd = np.sqrt(np.where(df >= FEWEST_DF, observed, modelled))
    return ScoreDifference(condition, reference, means[0] - means[1], sd, count)


def _by_sample(cells: Floats, sheet: SampleSheet, condition: str) -> Floats:
    """Proteins × the condition's biological samples."""
    runs: dict[str, list[int]] = {}
    for run, (unit, label, role) in enumerate(
        zip(sheet.units(), sheet.column("condition"), sheet.role, strict=True)
    ):
        if (label, role) == (condition, "study"):
            runs.setdefault(unit, []).append(run)
    return np.column_stack([row_means(cells[:, each]) for each in runs.values()])
