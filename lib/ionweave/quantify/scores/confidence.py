"""Identification scores of any search engine, brought to (0, 1]."""

import numpy as np

from ionweave.data.arrays import Floats

LEAST = 0.01
TYPICAL_ERROR = 0.2  # no filtered table has a median probability this low


def identification_confidence(score: Floats) -> tuple[Floats, str]:
    """Each ion's confidence, and the rule that gave it. An ion with no score gets the median."""
    given = np.isfinite(score)
    values = score[given]
    if not len(values) or not np.ptp(values):
        return np.ones(
            len(score)
        ), "The table's identification scores are absent or all alike, so all count as 1."
    if values.min() < 0 or values.max() > 1:
        share = np.searchsorted(np.sort(values), values, "right") / len(values)
        values = np.minimum(0.5 + share, 1)
        rule = "go by rank, from 0.5 for the lowest to 1 for the upper half"
    elif np.median(values) < TYPICAL_ERROR:
        values, rule = 1 - values, "are read as error probabilities, and taken from 1"
    else:
        rule = "are read as probabilities"
    confidence = np.full(len(score), np.median(values))
    confidence[given] = values
    return confidence.clip(LEAST), f"Identification scores {rule}."
