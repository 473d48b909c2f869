"""The comparator of Henao et al.'s Table 3: one protein by the model of Karpievitch et al. (2009).

value[i, n] ~ Normal(level[i] + effect[group of n], sd[i]²), fitted by maximum likelihood. A value is lost at
random with a probability that all ions share, and otherwise when it is below the ion's lowest observed one.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means

SMALLEST_SD = 0.05  # log2; with no floor, the effects would follow one ion exactly
BRIGHTEST = 0.1  # the share of the ions that is taken to be never censored


def share_lost_at_random(values: Floats) -> float:
    level = row_means(values)
    gaps = np.isnan(values[level >= np.nanquantile(level, 1 - BRIGHTEST)])
    return (gaps.sum() + 0.5) / (gaps.size + 1)


def group_effects(values: Floats, group: Integers, lost: float) -> Floats:
    """Relative to the first group. Every ion must have a value."""
    ions, seen, limit = len(values), np.isfinite(values), np.nanmin(values, axis=1, keepdims=True)
    known = np.where(seen, values, limit)

    def misfit(parameters: Floats) -> float:
        level, log_sd, effect = np.split(parameters, [ions, 2 * ions])
        z = (known - level[:, None] - np.append(0, effect)[group]) / np.exp(log_sd)[:, None]
        unseen = np.logaddexp(np.log(lost), np.log1p(-lost) + log_ndtr(z))
        return np.where(seen, z**2 / 2 + log_sd[:, None], -unseen).sum()

    start = np.concatenate([known.mean(axis=1), np.zeros(ions + group.max())])
    free = (None, None)
    bounds = [free] * ions + [(np.log(SMALLEST_SD), None)] * ions + [free] * group.max()
    fit = minimize(misfit, start, method="L-BFGS-B", bounds=bounds, options={"maxfun": 10**6})
    return np.append(0, fit.x[2 * ions :])
