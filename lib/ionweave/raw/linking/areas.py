"""One area for a cell from those of its isotopes, on a scale that is the same in every run.

An ion's pattern is the mean share of each trace over its detected cells, weighted towards strong ones. A cell
sums the monoisotopic trace and those that are at least 0.4 of the ion's highest, as far as it shows them, and
divides by their share of the pattern. An isotope that a weak run loses therefore does not lower its area.
"""

from collections.abc import Sequence

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.raw.linking.records import DETECTED, TRACES, Peaks

_MONO = TRACES.index(0)
_LEAST_HEIGHT = 0.4


def isotope_patterns(runs: Sequence[Peaks], targets: int) -> Floats:
    """Targets × TRACES, each row of sum 1. A target that is never detected has only its first isotope."""
    pattern = np.zeros((targets, len(TRACES)))
    pattern[:, _MONO] = 1e-12
    for peaks in runs:
        area = peaks.area[peaks.kind == DETECTED]
        pattern[peaks.target[peaks.kind == DETECTED]] += area / np.sqrt(area.sum(axis=1, keepdims=True))
    return pattern / pattern.sum(axis=1, keepdims=True)


def log_areas(peaks: Peaks, pattern: Floats) -> Floats:
    """log2 of the area of isotopes 0 to 2 together."""
    area, share = peaks.area[:, _MONO:].astype(float), pattern[peaks.target, _MONO:]
    used = (share >= _LEAST_HEIGHT * share.max(axis=1, keepdims=True)) & (area > 0)
    used[:, 0] = True
    return np.log2((area * used).sum(axis=1) * share.sum(axis=1) / (share * used).sum(axis=1))
