"""What the report shows of the fits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.raw.chromatograms import ANNOTATIONS, Areas, PresentCells
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain
from ionweave.raw.peaks.sampler.model import CENTRE, COVARIATES, SHAPE_NAMES, Problem, Traces
from ionweave.raw.peaks.shapes import fitted_heights

_QUANTILES = (0.02, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 0.99)  # of the standard errors


@dataclass(frozen=True)
class FittedPeak:
    """Times are in seconds on the run's clock, and heights are relative to the highest scan."""

    ion: str
    run: str
    standard_error: float
    time: Floats
    height: Floats
    fine_time: Floats
    fitted: Floats


@dataclass(frozen=True)
class Effect:
    term: str
    value: str  # one of SHAPE_NAMES
    mean: float
    sd: float
    rhat: float


@dataclass(frozen=True)
class PeakFits:
    """The peaks and effects are those of the first pack."""

    cells: int
    fitted: int
    packs: int
    median_error: float
    peaks: list[FittedPeak]
    effects: list[Effect]


def example_peaks(problem: Problem, chain: Chain, cells: PresentCells, areas: Areas) -> list[FittedPeak]:
    """Cells from the surest to the least sure, each at its posterior mean."""
    error, peaks = areas.standard_error[problem.target, problem.column], []
    for cell in dict.fromkeys(np.argsort(error)[(np.array(_QUANTILES) * len(error)).astype(int)]):
        number, span = next((k, span) for k, (span, _) in enumerate(problem.spans()) if cell < span.stop)
        traces, own = problem.blocks[number].traces, cell - span.start
        scans, one = slice(*traces.first[own : own + 2]), slice(own, own + 1)
        time, height = traces.time[scans], traces.height[scans]
        fine = np.linspace(time[0], time[-1], 100)
        beside = np.interp(fine, time, traces.neighbour[scans])
        grid = Traces(
            np.array([0, len(fine)]), fine, fine, fine, beside, traces.baseline[one], traces.limit[one]
        )
        curve = fitted_heights(problem.options.shape, chain.means["value"][cell : cell + 1], grid)
        target, column, top = problem.target[cell], problem.column[cell], height.max()
        seconds, fine = (cells.expected[target, column] + each * problem.time_unit for each in (time, fine))
        peaks.append(
            FittedPeak(
                cells.ions[target], cells.runs[column], error[cell], seconds, height / top, fine, curve / top
            )
        )
    return peaks


def mixed_effects(problem: Problem, chains: Sequence[Chain]) -> list[Effect]:
    draws = {
        name: np.array([chain.draws[name] for chain in chains])
        for name in chains[0].draws
        if name != "log2_area"
    }
    effects = []
    for k, value in enumerate(SHAPE_NAMES[: 2 if problem.options.shape == "gaussian" else None]):
        terms = {name: draws["effects"][:, :, k, place] for place, name in enumerate(COVARIATES)}
        for group, flags in enumerate(problem.prior.annotations):
            label = ", ".join(name for name, flag in zip(ANNOTATIONS, flags, strict=True) if flag)
            terms[f"SD between ions: {label}"] = draws["ion_sd"][:, :, k, group]
        for a, b in np.argwhere(np.triu(problem.prior.annotations.T @ problem.prior.annotations, 1)):
            terms[f"correlation of {ANNOTATIONS[a]} and {ANNOTATIONS[b]}"] = draws["correlation"][
                :, :, k, a, b
            ]
        terms["SD between runs"] = draws["scatter_sd"][:, :, CENTRE + k]
        if problem.prior.drifting[CENTRE + k]:
            terms["SD of drift"] = draws["drift_sd"][:, :, CENTRE + k]
            terms["length of drift, in injections"] = draws["drift_length"][:, :, CENTRE + k]
        effects += [
            Effect(term, value, x.mean(), x.std(), float(convergence(x).rhat)) for term, x in terms.items()
        ]
    return effects
