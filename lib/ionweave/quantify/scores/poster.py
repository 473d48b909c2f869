"""The poster's model, in which a peptide adds its proteins' log amounts.

    intensity[i] = intercept + confidence[i] · slope · Σ C[j] + Normal(0, noise_sd²)    C[j] ~ Normal(mean, 1)

The sum is over the ion's proteins. On the poster intensity is U, confidence s, intercept α, slope β, mean μ
and noise_sd τ. Runs are independent and share the parameters. Its covariance Σ is never formed: with A the
incidence matrix, S = diag(s) and P = I + (β/τ)² AᵀS²A, τ² Σ⁻¹ = I − (β/τ)² SA P⁻¹ AᵀS and |Σ| = τ²ⁿ |P|.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from ionweave.data.arrays import Floats
from ionweave.quantify.scores.precision import Incidence, Precision
from ionweave.quantify.scores.scored import Scored

LEAST_RATIO = 1e-6  # of β² to τ², and of τ² to β²
LEAST_VARIANCE = 1e-8
GROSS = 1e-4  # a p-value
NO_MEAN = (
    "All ions have the same score times number of proteins, so α and μ cannot be told apart: μ is set to 0."
)
NO_RATIO = (
    "No two observed ions have a protein in common, so β and τ cannot be told apart: they are set equal."
)
NO_SLOPE = (
    "Ions of one protein are no more alike than others, so β is held just above 0 and scores say little."
)
NO_NOISE = "The proteins account for all the variance, so τ is held just above 0 and the SDs are too small."


@dataclass(frozen=True)
class Parameters:
    intercept: float
    slope: float
    mean: float
    noise_sd: float
    conventions: list[str] = field(default_factory=list)  # for what the data could not identify


def score_run(edges: Incidence, intensity: Floats, confidence: Floats, fit: Parameters) -> Scored:
    """A gross outlier makes its neighbours look outlying too, so they must also do so without it."""
    scored = _score_plainly(edges, intensity, confidence, fit)
    p_value, least = np.nan_to_num(scored.p_value, nan=1.0), np.ones(edges.proteins)
    np.minimum.at(least, edges.protein, p_value[edges.row])
    gross = (p_value < GROSS) & (p_value <= np.minimum.reduceat(least[edges.protein], edges.first_edge))
    if not gross.any():
        return scored
    without = _score_plainly(edges, np.where(gross, np.nan, intensity), confidence, fit)
    return scored._replace(p_value=np.fmax(scored.p_value, without.p_value))


def _score_plainly(edges: Incidence, intensity: Floats, confidence: Floats, fit: Parameters) -> Scored:
    run, ratio = _Run(edges, intensity, confidence), (fit.slope / fit.noise_sd) ** 2
    precision, departure = run.precision(ratio), run.departure(fit)
    shift, left = run.explain(precision, ratio, departure)
    variance, sum_variance = precision.variances()
    free = np.where(run.seen, np.maximum(1 - ratio * run.confidence**2 * sum_variance, 1e-12), np.nan)
    p_value = 2 * ndtr(-np.abs(left) / (fit.noise_sd * np.sqrt(free)))
    return Scored(fit.mean + shift / fit.slope, np.sqrt(variance), left / free, p_value)


def log_likelihood(edges: Incidence, intensity: Floats, confidence: Floats, fit: Parameters) -> float:
    """Of one run."""
    run, ratio = _Run(edges, intensity, confidence), (fit.slope / fit.noise_sd) ** 2
    precision, departure = run.precision(ratio), run.departure(fit)
    squares = departure @ run.explain(precision, ratio, departure)[1] / fit.noise_sd**2
    return -(run.seen.sum() * np.log(2 * np.pi * fit.noise_sd**2) + precision.log_determinant() + squares) / 2


def maximum_likelihood(edges: Incidence, intensity: Floats, confidence: Floats) -> Parameters:
    """`intensity` is ions × runs. Given (β/τ)², the best α, βμ and τ have closed forms."""
    centre = float(np.nanmean(intensity))
    runs = [_Run(edges, values - centre, confidence) for values in intensity.T]
    terms, cells = _mean_terms(runs), sum(run.seen.sum() for run in runs)

    def profile(log_ratio: float) -> tuple[float, np.ndarray, float]:
        ratio, gram, log_determinant = np.exp(log_ratio), np.zeros((terms + 1, terms + 1)), 0.0
        for run in runs:
            precision, columns = run.precision(ratio), np.vstack([run.design[:terms], run.value])
            gram += columns @ np.transpose([run.explain(precision, ratio, each)[1] for each in columns])
            log_determinant += precision.log_determinant()
        coefficients = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1])[0]
        variance = max((gram[-1, -1] - gram[-1, :-1] @ coefficients) / cells, LEAST_VARIANCE)
        return cells * np.log(variance) + log_determinant, coefficients, variance

    log_ratio, bounds = 0.0, (np.log(LEAST_RATIO), -np.log(LEAST_RATIO))
    if linked := any(run.has_neighbours() for run in runs):
        log_ratio = minimize_scalar(lambda x: profile(x)[0], bounds=bounds, options={"xatol": 1e-4}).x
    _, coefficients, variance = profile(log_ratio)
    return _parameters(centre, coefficients, np.exp(log_ratio) * variance, variance, linked)


def least_squares(edges: Incidence, intensity: Floats, confidence: Floats) -> Parameters:
    """A regression gives α and βμ, the products of its residuals β², and their squares τ²."""
    runs = [_Run(edges, values, confidence) for values in intensity.T]
    design = np.hstack([run.design for run in runs])[: _mean_terms(runs)]
    coefficients = np.linalg.lstsq(design.T, np.concatenate([run.value for run in runs]))[0]
    cross = size = squares = loading = 0.0
    for run in runs:
        residual, s = run.value - coefficients @ run.design[: len(design)], run.confidence
        # With D = AAᵀ, the sums over pairs of ions become sums over proteins and pairs of proteins.
        weighted, common = (
            s * residual,
            np.bincount(edges.entry, s[edges.pair_row] ** 2),
        )
        cross += np.sum(edges.by_protein(weighted[edges.row]) ** 2) - float(edges.degree @ weighted**2)
        size += 2 * np.sum(common**2) - np.sum(common[edges.diagonal] ** 2) - float(edges.degree**2 @ s**4)
        squares, loading = squares + np.sum(residual**2), loading + np.sum(edges.degree * s**2)
    cells, linked = sum(run.seen.sum() for run in runs), any(run.has_neighbours() for run in runs)
    floor = max(LEAST_RATIO * squares / cells, LEAST_VARIANCE)
    signal = max(cross / size if linked else squares / (cells + loading), floor)
    return _parameters(0.0, coefficients, signal, max((squares - signal * loading) / cells, floor), linked)


ESTIMATORS = {"likelihood": maximum_likelihood, "least_squares": least_squares}


class _Run:
    """A missing ion stays in the graph, with a value and a confidence of 0."""

    def __init__(self, edges: Incidence, intensity: Floats, confidence: Floats) -> None:
        self.edges, self.seen = edges, np.isfinite(intensity)
        self.value, self.confidence = np.where(self.seen, intensity, 0.0), self.seen * confidence
        self.design = np.array([self.seen, self.confidence * edges.degree])

    def departure(self, fit: Parameters) -> Floats:
        return self.value - np.array([fit.intercept, fit.slope * fit.mean]) @ self.design

    def precision(self, ratio: float) -> Precision:
        return self.edges.factorise(1.0, ratio * self.confidence**2)

    def explain(self, precision: Precision, ratio: float, departure: Floats) -> tuple[Floats, Floats]:
        """β (E[C] − μ), and what it leaves of the departures, which is τ² Σ⁻¹ times them."""
        edges = self.edges
        shift = ratio * precision.solve(edges.by_protein((self.confidence * departure)[edges.row]))
        return shift, departure - self.confidence * edges.by_row(shift[edges.protein])

    def has_neighbours(self) -> bool:
        return self.edges.by_protein(self.seen[self.edges.row]).max() > 1


def _mean_terms(runs: list[_Run]) -> int:
    return 2 if np.ptp(np.concatenate([run.design[1, run.seen] for run in runs])) > 1e-6 else 1


def _parameters(centre: float, coefficients: Floats, signal: float, noise: float, linked: bool) -> Parameters:
    slope, has_mean = float(np.sqrt(signal)), len(coefficients) > 1
    applies = {
        NO_MEAN: not has_mean,
        NO_RATIO: not linked,
        NO_SLOPE: signal < 100 * LEAST_RATIO * noise,
        NO_NOISE: noise < max(100 * LEAST_RATIO * signal, 2 * LEAST_VARIANCE),
    }
    return Parameters(
        intercept=float(centre + coefficients[0]),
        slope=slope,
        mean=float(coefficients[1]) / slope if has_mean else 0.0,
        noise_sd=float(np.sqrt(noise)),
        conventions=[text for text, holds in applies.items() if holds],
    )
