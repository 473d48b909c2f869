"""How an amount shows in peptides: how many are detected, and how bright those are.

For a protein with log2 amount m ~ Normal(mean, sd²):

    its peptides number N ~ NegativeBinomial(mean `peptides`, shape `evenness`)
    each has intensity y = m + r, where r is log-gamma with scale `spread` and shape 1 / `skew`²
    and is detected with probability Φ((y − limit) / limit_width)

A few strays have any intensity at all. A skew near 0 makes r Gaussian. In real data it is large: good flyers
gather under a ceiling, and poor ones trail far below. With D(m) the share detected and f the density of r, n
detected peptides have the likelihood

    Π f(y − m) · (1 + peptides · D(m) / evenness)^−(n + evenness)

so that a few peptides near the limit are read as the best of many. Amounts and intensities lie on one grid.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import coo_array, csr_array, hstack
from scipy.special import gammaln, log_ndtr, logsumexp

from ionweave.data.arrays import Floats, Integers

POINTS = 200
MARGINS = (6.0, 4.0)  # log2, below and above the intensities


class Curves(NamedTuple):
    density: Floats  # intensity × amount: the probability of that intensity, and of its being detected
    log_density: Floats  # the same with strays, up to a term in the intensity alone
    log_detection: Floats  # per intensity
    log_odds: Floats  # per amount: log(peptides · D / evenness)


@dataclass(frozen=True)
class Response:
    grid: Floats = field(repr=False)
    spread: float
    skew: float
    limit_width: float
    peptides: float
    evenness: float
    strays: float  # their density per log2: ions that have nothing to do with their protein
    sd: float
    limit: float
    mean: float

    @property
    def step(self) -> float:
        return float(self.grid[1] - self.grid[0])

    def curves(self) -> Curves:
        lags = np.arange(1 - POINTS, POINTS)
        scaled = np.minimum(self.skew * lags * self.step / self.spread, 50)
        shape = np.exp((scaled - np.expm1(scaled)) / self.skew**2)
        shape /= shape.sum()
        lag = np.subtract.outer(np.arange(POINTS), np.arange(POINTS)) + POINTS - 1
        log_detection = log_ndtr((self.grid - self.limit) / self.limit_width)
        density = np.exp(log_detection)[:, None] * shape[lag]
        stray = self.strays * self.step
        detected = density.sum(axis=0) + stray * np.exp(log_detection).sum() + 1e-300
        log_odds = np.log(self.peptides / self.evenness) + np.log(detected)
        return Curves(density, np.log(shape + stray)[lag], log_detection, log_odds)

    def spread_over_grid(self, row: Integers, intensity: Floats, weight: Floats, rows: int) -> csr_array:
        """Rows × grid: each intensity's weight, divided between the two points beside it."""
        place = np.clip((intensity - self.grid[0]) / self.step, 0, POINTS - 1.000001)
        below = place.astype(np.int64)
        shares = np.append(weight * (below + 1 - place), weight * (place - below))
        return coo_array((shares, (np.tile(row, 2), np.append(below, below + 1))), (rows, POINTS)).tocsr()


def fit_response(protein: Integers, intensity: Floats) -> Response:
    """Marginal likelihood, given that each protein was seen. A weak prior settles what a table cannot."""
    low, faint, middle, high = np.quantile(intensity, [0.001, 0.05, 0.5, 0.999], method="nearest")
    grid = np.linspace(low - MARGINS[0], high + MARGINS[1], POINTS)
    counts, count_code = np.unique(np.bincount(protein), return_inverse=True)
    # In the order of `Response`; the first seven are logs.
    centre = np.append(
        np.log([1.5, 0.3, 1, 2 * len(protein) / len(count_code), 2, 1e-4, 2]), [faint, middle - 1]
    )
    width = np.array([1, 1.5, 0.7, 1.5, 1, 1, 0.7, 4, 3])

    def response(z: Floats) -> Response:
        x = centre + width * z
        return Response(grid, *np.exp(x[:7]).tolist(), *x[7:].tolist())

    # The log-likelihood of proteins × amounts is `seen @ table`, so only the table needs differentiating.
    weights, each = np.ones(len(protein)), np.arange(len(count_code))
    histogram = response(np.zeros(len(centre))).spread_over_grid(protein, intensity, weights, len(each))
    seen = hstack([histogram, coo_array((np.ones(len(each)), (each, count_code)))]).tocsr()

    def loss(z: Floats) -> tuple[float, Floats]:
        table = _log_table(response(z), counts)
        joint = seen @ table
        peak = joint.max(axis=1, keepdims=True)
        posterior = np.exp(joint - peak)
        total = posterior.sum(axis=1, keepdims=True)
        use = seen.T @ (posterior / total)
        slopes = [np.vdot(use, _log_table(response(z + h), counts) - table) for h in 1e-6 * np.eye(len(z))]
        value = z @ z / 2 - np.sum(peak + np.log(total))
        return value / len(each), (z - np.array(slopes) / 1e-6) / len(each)

    bounds = [(-4, 4)] * len(centre)
    return response(minimize(loss, np.zeros(len(centre)), jac=True, bounds=bounds, options={"ftol": 1e-8}).x)


def _log_table(response: Response, counts: Integers) -> Floats:
    """By amount: a row for each intensity, then one for each count, which also holds the prior."""
    curves, k = response.curves(), response.evenness
    minus_log_missed = np.logaddexp(0, curves.log_odds)
    prior = -(((response.grid - response.mean) / response.sd) ** 2) / 2
    prior -= logsumexp(prior + np.log(1e-300 - np.expm1(-k * minus_log_missed)))
    constant = gammaln(counts + k) - gammaln(k) + counts * np.log(response.peptides / k)
    by_count = constant[:, None] - np.outer(counts + k, minus_log_missed) + prior
    return np.vstack([curves.log_density + curves.log_detection[:, None], by_count])
