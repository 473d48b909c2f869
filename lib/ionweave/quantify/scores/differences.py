"""Differences of mean scores between conditions."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from ionweave.chunks import by_rows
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
    samples = [_samples(sheet, name) for name in (condition, reference)]
    difference, sd, count = by_rows(partial(_compare, samples), scores.methods["score"], scores.sd)
    return ScoreDifference(condition, reference, difference, sd, count.T)


def _compare(samples: list[csr_array], score: Floats, sd: Floats) -> tuple[Floats, Floats, Integers]:
    values, variances = ([_by_sample(cells, side) for side in samples] for cells in (score, sd**2))
    count = np.array([np.isfinite(side).sum(axis=1) for side in values])
    means, size = [row_means(side) for side in values], np.where(count > 0, count, np.nan)
    squares = sum(
        np.nansum((side - mean[:, None]) ** 2, axis=1) for side, mean in zip(values, means, strict=True)
    )
    df = count.sum(axis=0) - 2
    observed = squares / np.maximum(df, 1) * (1 / size).sum(axis=0)
    modelled = (np.array([row_means(side) for side in variances]) / size).sum(axis=0)
    return means[0] - means[1], np.sqrt(np.where(df >= FEWEST_DF, observed, modelled)), count.T


def _samples(sheet: SampleSheet, condition: str) -> csr_array:
    """Runs × the condition's biological samples."""
    runs = np.flatnonzero(
        (np.array(sheet.column("condition")) == condition) & (np.array(sheet.role) == "study")
    )
    sample = np.unique(np.array(sheet.units())[runs], return_inverse=True)[1]
    return csr_array((np.ones(len(runs)), (runs, sample)), (len(sheet.runs), sample.max() + 1))


def _by_sample(cells: Floats, samples: csr_array) -> Floats:
    count = np.isfinite(cells) @ samples
    return np.asarray(np.nan_to_num(cells) @ samples / np.where(count > 0, count, np.nan))
