"""The default form: each protein's amount in one run, from how many of its peptides are seen and how bright.

Ions with the same proteins form a class. A class shows its proteins' summed amounts, as `response.py`
describes, and takes its share of their peptides. Its likelihood is integrated on the grid against what the
other classes say of it, and `../shared/sums.py` passes that on to the proteins. For a protein that shares
nothing, the result is the exact posterior.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.chunks import each_column, spaced, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import row_means, seen_by_run
from ionweave.kernels import njit
from ionweave.quantify.scores.response import Curves, Response, fit_response
from ionweave.quantify.scores.scored import Scored
from ionweave.quantify.shared.sums import Edges, Normal, Reading, solve_sums

ROUNDS = 30
NEGLIGIBLE = 14.0  # log units below a posterior's peak
SETTLED = 5e-3  # log2; a class whose surroundings moved less is not integrated again
MOST_FITTED = 4000  # classes × runs
MOST_SEARCHED = 5_000_000  # ions × runs, among which they are picked
FEWEST_FITTED = 50
NEARLY_WHOLE = 0.75
FAINT = 0.1  # the quantile of a run's intensities that its detection limit follows


class Classes(NamedTuple):
    edges: Edges  # from classes to proteins
    of_ion: Integers
    share: Floats  # of its largest protein's ions


def find_classes(graph: ProteinGraph) -> Classes:
    """`graph` must have an edge to every ion from 0 on."""
    number: dict[tuple[int, ...], int] = {}
    proteins, ends = graph.edge_protein.tolist(), np.cumsum(np.bincount(graph.edge_ion)).tolist()
    members = (tuple(proteins[start:end]) for start, end in zip([0, *ends], ends, strict=False))
    of_ion = np.array([number.setdefault(each, len(number)) for each in members])
    row = np.repeat(np.arange(len(number)), [len(each) for each in number])
    edges = Edges(row, np.array([protein for each in number for protein in each]))
    largest = np.maximum.reduceat(graph.count_ions()[edges.protein], edges.first)
    return Classes(edges, of_ion, np.bincount(of_ion) / largest)


def limit_shifts(intensity: Floats) -> Floats:
    """Per run: how far its detection limit lies above the usual one."""
    faint = np.array(
        [np.quantile(seen, FAINT) if len(seen) else np.nan for seen in map(_finite, each_column(intensity))]
    )
    return np.nan_to_num(faint - row_means(faint[None]))


def fit_classes(classes: Classes, intensity: Floats, shifts: Floats) -> Response:
    """From evenly spaced cells of the proteins that share little, or of all classes if those are few."""
    whole = (classes.edges.degree == 1) & (classes.share >= NEARLY_WHOLE)
    used = whole[classes.of_ion] | (whole.sum() < FEWEST_FITTED)
    runs = spaced(np.flatnonzero(seen_by_run(intensity)), MOST_SEARCHED // len(intensity))
    intensity, shifts = take(intensity, columns=runs), shifts[runs]
    ion, run = np.nonzero(np.isfinite(intensity) & used[:, None])
    cell = np.unique(run * len(whole) + classes.of_ion[ion], return_inverse=True)[1]
    stride = cell.max() // MOST_FITTED + 1
    kept = cell % stride == 0
    return fit_response(cell[kept] // stride, intensity[ion[kept], run[kept]] - shifts[run[kept]])


def score_run(classes: Classes, intensity: Floats, confidence: Floats, fit: Response, shift: float) -> Scored:
    """An ion's likelihood is raised to the power of its confidence."""
    fit = replace(fit, grid=fit.grid + shift, limit=fit.limit + shift)
    seen, curves = np.flatnonzero(np.isfinite(intensity)), fit.curves()
    row, weight, count = classes.of_ion[seen], confidence[seen], len(classes.share)
    histogram = fit.spread_over_grid(row, intensity[seen], weight, count)
    exposure = histogram.sum(axis=1) + fit.evenness * classes.share
    likelihood = histogram @ curves.log_density - np.outer(exposure, np.logaddexp(0, curves.log_odds))
    mean, variance, log_posterior = _propagate(classes.edges, likelihood, fit)

    residual, p_value = np.full((2, len(intensity)), np.nan)
    for part in np.array_split(seen, len(seen) // 2000 + 1):
        residual[part], p_value[part] = _leave_out(
            log_posterior[classes.of_ion[part]], intensity[part], confidence[part], fit, curves
        )
    return Scored(mean, np.sqrt(variance), residual, p_value)


def _propagate(edges: Edges, likelihood: Floats, fit: Response) -> tuple[Floats, Floats, Floats]:
    """The proteins' means and variances, and each class's log posterior on the grid."""
    cavity = np.array([fit.mean + np.log2(edges.degree), np.full(len(likelihood), fit.sd**2)])
    site = np.empty_like(cavity)
    _read_classes(likelihood, fit.grid, cavity, np.arange(len(likelihood)), site)
    alone = (site[1] + cavity[0] / cavity[1]) / (site[0] + 1 / cavity[1]) - np.log2(edges.degree)
    start = edges.by_protein(alone[edges.group]) / np.bincount(edges.protein)

    def read(predicted: Normal) -> Reading:
        now = np.array(predicted)
        moved = np.abs(now - cavity).max(axis=0) > SETTLED
        cavity[:, moved] = now[:, moved]
        _read_classes(likelihood, fit.grid, cavity, np.flatnonzero(moved), site)
        return Reading(*site)

    prior = Normal(np.full(len(start), fit.mean), np.full(len(start), fit.sd**2))
    mean, variance = solve_sums(edges, prior, read, start, ROUNDS).amount
    return mean, variance, likelihood - (fit.grid - cavity[0, :, None]) ** 2 / (2 * cavity[1, :, None])


@njit(cache=True)
def _read_classes(likelihood: Floats, grid: Floats, cavity: Floats, rows: Integers, readings: Floats) -> None:
    """Write the precision, and precision times mean, that move each row's cavity as its likelihood does."""
    log_posterior = np.empty(len(grid))
    for row in rows:
        centre, spread, peak = cavity[0, row], cavity[1, row], -np.inf
        for g in range(len(grid)):
            log_posterior[g] = likelihood[row, g] - (grid[g] - centre) ** 2 * (0.5 / spread)
            peak = max(peak, log_posterior[g])
        total = first = second = 0.0
        for g in range(len(grid)):
            if log_posterior[g] > peak - NEGLIGIBLE:
                weight = np.exp(log_posterior[g] - peak)
                total, first, second = (
                    total + weight,
                    first + weight * grid[g],
                    second + weight * grid[g] ** 2,
                )
        mean = first / total
        variance = min(second / total - mean**2 + (grid[1] - grid[0]) ** 2 / 12, spread)
        readings[0, row], readings[1, row] = 1 / variance - 1 / spread, mean / variance - centre / spread


def _leave_out(
    log_posterior: Floats, intensity: Floats, confidence: Floats, fit: Response, curves: Curves
) -> tuple[Floats, Floats]:
    """Each ion's residual and p-value, given that it was detected."""
    place = fit.spread_over_grid(
        np.arange(len(intensity)), intensity, np.ones(len(intensity)), len(intensity)
    )
    others = _normalised(log_posterior - confidence[:, None] * (place @ curves.log_density))
    density = curves.density / np.exp(curves.log_odds - np.log(fit.peptides / fit.evenness))
    total = others @ density.sum(axis=0) + 1e-300
    tails = np.cumsum(density, axis=0), np.cumsum(density[::-1], axis=0)[::-1]
    lower, upper = (np.einsum("ij,ij->i", place @ (tail - density / 2), others) for tail in tails)
    return intensity - others @ (fit.grid @ density) / total, np.minimum(
        2 * np.minimum(lower, upper) / total, 1
    )


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(np.maximum(log_weights - log_weights.max(axis=1, keepdims=True), -200))
    return weights / weights.sum(axis=1, keepdims=True)


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]
