"""Metaprotein profiles of any runs, with the ions' loadings held fixed. For ion i of metaprotein k in run n:

    value[i, n] = scale[n] + level[i] + own[i] · (profile[k, n] + noise) + factors[i] · score[n]

The noise, the profiles and the systematic factors' scores are normal, and values are missing at random.
"""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.prediction.profiles import Ions, run_scales


class Loadings(NamedTuple):
    """Per ion."""

    own: Floats  # they average 1 in a metaprotein, so its profile is in log2
    factors: Floats

    def select(self, rows: Booleans) -> "Loadings":
        return Loadings(self.own[rows], self.factors[rows])


def infer_metaproteins(values: Floats, ions: Ions, loadings: Loadings, scaled: bool) -> Floats:
    """The posterior means: a row for each metaprotein that `ions` still has."""
    first, own = np.unique(ions.protein, return_index=True)[1], loadings.own[:, None]
    readings = (values - (run_scales(values, ions) if scaled else 0) - ions.level[:, None]) / own
    factors, profiles = loadings.factors / own, []
    for reading in readings.T:
        weight, reading = np.isfinite(reading) / ions.noise, np.nan_to_num(reading)
        weighted = weight[:, None] * factors
        precision = np.add.reduceat(weight, first) + 1 / ions.variance[first]
        alone = np.add.reduceat(weight * reading, first) / precision  # the profiles, were the scores 0
        overlap = np.add.reduceat(weighted, first)
        gram = weighted.T @ factors + np.eye(factors.shape[1]) - overlap.T / precision @ overlap
        score = np.linalg.solve(gram, reading @ weighted - alone @ overlap)
        profiles.append(alone - overlap @ score / precision)
    return np.transpose(profiles)
