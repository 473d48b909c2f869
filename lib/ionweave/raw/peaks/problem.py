"""From windows of scans to what a chain needs: blocks, priors and a start."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.chromatograms import Areas, PresentCells
from ionweave.data.raw.scans import WIDTH_IN_SDS
from ionweave.raw.peaks.blocks import split_block, take_ions
from ionweave.raw.peaks.curve_fit import START_LOSS, TAILING_SD, CurveFit, fit_curves
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.model import (
    AREA,
    CENTRE,
    LAYERED,
    QC_AREA,
    TAILING,
    VALUES,
    WIDTH,
    Block,
    Common,
    Local,
    Prior,
    Problem,
    Sites,
    State,
    Traces,
)
from ionweave.raw.peaks.windows import Windows

CELLS_PER_PACK = 200_000  # about half a gigabyte while it is fitted
CELLS_PER_BLOCK = 2_500  # its scans stay in the processor's cache
WIDE_SD = 2.0  # of the log areas of an ion's study runs, when drift is told from its QCs
INTEGRAL_SD = 0.25  # of the log of a cell's area over its integral
UNFITTED_ERROR = 1.0  # log2, as is the next
_MOST_ION_UNCERTAINTY = 0.4
START_TAILING = 0.7
# Per column of `scatter`. The lower bounds keep chains from sticking where runs agree exactly.
_SCATTER_SDS, _LEAST_SCATTER_SDS = (
    np.array([0.3, 0.1, 0.05, 0.15, 0.03]),
    np.array([0.01, 0.02, 0.02, 0.1, 0.01]),
)
_DRIFT_SDS = np.array([0.1, 0.05, 0.03, 0.1])
_ION_SDS = np.array([0.1, 0.15, 0.3])


def split_targets(cells: PresentCells) -> list[Integers]:
    """Packs of targets, each an even sample of them, that are fitted one after another."""
    count = np.isfinite(cells.log2_area).sum(axis=1)
    packs = math.ceil(count.sum() / CELLS_PER_PACK)
    return [np.flatnonzero(count)[number::packs] for number in range(packs)]


class _Layout(NamedTuple):
    """Windows sorted by ion and injection, in the model's units."""

    windows: Windows
    targets: Integers
    first: Integers
    ion: Integers
    unit: float
    log_scale: Floats
    guess: Floats

    def fit(self, area_sd: float, options: Options) -> CurveFit:
        traces = _traces(self.windows, self.first, self.ion, self.unit, options)
        return fit_curves(traces, self.windows.exposure, self.first, self.guess, area_sd, options)


def _lay_out(windows: Windows, cells: PresentCells, place: Integers) -> _Layout:
    windows = windows.take(np.lexsort((place[windows.column], windows.target)))
    targets, first, ion = np.unique(windows.target, return_index=True, return_inverse=True)
    unit = float(np.median(cells.width[targets]))
    log_scale = np.log(unit * cells.pattern.sum(axis=1) / cells.pattern[:, 0])[windows.target]
    guess = np.ones((len(ion), VALUES))
    guess[:, AREA] = np.log(2) * cells.log2_area[windows.target, windows.column] - log_scale
    guess[:, CENTRE], guess[:, TAILING] = windows.apex / unit, np.log(START_TAILING)
    guess[:, WIDTH] = np.log(cells.width[windows.target] / unit / WIDTH_IN_SDS)
    return _Layout(windows, targets, np.append(first, len(ion)), ion, unit, log_scale, guess)


def screen(windows: Windows, cells: PresentCells, options: Options, areas: Areas) -> Windows:
    """The cells that look like a peak. In `areas`, the others get their uncertainty as the standard error.

    A cell's uncertainty joins the SD of a free fit's log area and its distance from the integral.
    """
    layout = _lay_out(windows, cells, np.arange(len(cells.runs)))
    fit, windows = layout.fit(WIDE_SD, replace(options, growing_noise=True, background=True)), layout.windows
    uncertainty = np.hypot(fit.area_sd(), fit.value[:, AREA] - layout.guess[:, AREA]) / np.log(2)
    areas.standard_error[windows.target, windows.column] = np.fmin(uncertainty, UNFITTED_ERROR)
    usual = uncertainty[np.lexsort((uncertainty, layout.ion))][layout.first[:-1] + np.diff(layout.first) // 2]
    return windows.take(
        np.flatnonzero((usual[layout.ion] < _MOST_ION_UNCERTAINTY) & (uncertainty < UNFITTED_ERROR))
    )


def make_problem(
    windows: Windows,
    cells: PresentCells,
    runs: Injections,
    options: Options,
    block_cells: int = CELLS_PER_BLOCK,
) -> Problem:
    sequence = np.lexsort((runs.order, runs.batch))
    layout = _lay_out(windows, cells, place := sequence.argsort())
    windows, targets, first, ion, unit, log_scale, guess = layout
    annotations, group = np.unique(cells.annotation[targets], axis=0, return_inverse=True)
    prior = _prior(annotations.astype(float), Injections._make(each[sequence] for each in runs), options)
    level = np.add.reduceat(guess[:, AREA], first[:-1]) / np.diff(first)
    if options.shrink_areas or prior.drifting[AREA]:
        fit = layout.fit(WIDE_SD, options)
    else:
        fit = _relative(layout.fit(INTEGRAL_SD, options), guess[:, AREA])
        level, log_scale = np.zeros(len(targets)), log_scale + guess[:, AREA]
    spans = [(each[targets] - each.min()) / (np.ptp(each) or 1) - 0.5 for each in (cells.mz, cells.time)]
    covariates = np.column_stack([np.ones(len(targets)), *spans])
    qc = runs.qc[windows.column] & prior.drifting[AREA]
    whole = Block(fit.traces, fit.sites, first, ion, place[windows.column], qc, level, covariates, group)
    start = _start(fit, whole, prior)
    blocks = [take_ions(whole, ions)[0] for ions in split_block(whole, np.arange(len(targets)), block_cells)]
    return Problem(options, prior, blocks, start, windows.target, windows.column, log_scale, unit)


def _relative(fit: CurveFit, log_integral: Floats) -> CurveFit:
    """Divide each cell by its integral. The prior is then on their ratio, and pulls no runs together."""
    traces, (precision, pull), value = fit.traces, fit.sites, fit.value.copy()
    by_cell = np.exp(log_integral)
    by_scan = np.repeat(by_cell, np.diff(traces.first))
    value[:, AREA] -= log_integral
    traces = traces._replace(
        height=traces.height / by_scan,
        weight=traces.weight * by_scan,
        neighbour=traces.neighbour / by_scan,
        baseline=traces.baseline / by_cell,
        limit=traces.limit / by_cell,
    )
    sites = Sites(precision, pull - precision[:, :, AREA] * log_integral[:, None])
    return fit._replace(traces=traces, sites=sites, value=value)


def _traces(windows: Windows, first: Integers, ion: Integers, unit: float, options: Options) -> Traces:
    # A cell's lowest centroid only bounds its limit, and the ion's other cells tighten the bound.
    ranked = windows.limit[np.lexsort((windows.limit, ion))]
    limit = np.minimum(windows.limit, ranked[first[:-1] + np.diff(first) // 4][ion])
    return Traces(
        first=np.append(0, np.cumsum(windows.scans)),
        time=windows.time / unit,
        height=windows.height,
        weight=np.ones(len(windows.time)),
        neighbour=windows.neighbour * options.background,
        baseline=windows.baseline * options.background,
        limit=limit,
    )


def _prior(annotations: Floats, runs: Injections, options: Options) -> Prior:
    """`runs` are in the order of injection, batch by batch."""
    drifting = np.array([options.area_drift, True, True, options.shape != "gaussian"])
    drifting &= options.drift and runs.ordered()
    gaps = np.where(
        np.diff(runs.batch, prepend=-1) != 0, np.inf, np.nan_to_num(np.diff(runs.order, prepend=0))
    )
    steps = gaps[np.isfinite(gaps) & (gaps > 0)]
    step = np.median(steps) if len(steps) else 1.0
    length = np.log(max(steps.sum() / len(np.unique(runs.batch)) / 3, 3 * step))
    variance, each = 2 * np.log(_DRIFT_SDS), np.ones(LAYERED)
    log_process = np.array(
        [[variance, length * each], [2 * each, 0.7 * each], [variance - 3, np.log(2 * step) * each]]
    )

    pooled = np.full(LAYERED + 1, not options.own_scatter)
    log_scatter = np.array(
        [2 * np.log(_SCATTER_SDS), np.full(LAYERED + 1, 2.0), 2 * np.log(_LEAST_SCATTER_SDS)]
    )
    pooled[AREA] = not options.shrink_areas
    if pooled[AREA]:
        log_scatter[:2, AREA] = 2 * np.log(WIDE_SD if drifting[AREA] else INTEGRAL_SD), 0
    if options.own_scatter:  # one cell says too little about its tail, and would trade it against its area
        pooled[TAILING], log_scatter[:2, TAILING] = True, (2 * np.log(TAILING_SD), 0)
    if not drifting[AREA]:
        pooled[QC_AREA], log_scatter[1, QC_AREA] = True, 0
    log_process = np.ascontiguousarray(log_process.transpose(0, 2, 1))
    return Prior(
        annotations,
        gaps,
        pooled,
        log_scatter,
        drifting,
        log_process,
        _ION_SDS**2,
        float(annotations.shape[1]),
    )


def _start(fit: CurveFit, whole: Block, prior: Prior) -> State:
    """The mixed model starts from least squares on the ions' fitted shapes."""
    ions, covariates = len(whole.level), whole.covariates
    ridge = 0.1 * np.eye(covariates.shape[1])
    effects = np.linalg.solve(covariates.T @ covariates + ridge, covariates.T @ fit.mean).T.astype(
        float, order="C"
    )
    spread = np.sqrt((((fit.mean - covariates @ effects.T) ** 2).sum(axis=0) + _ION_SDS**2) / (ions + 1))
    common = Common(
        effects=effects,
        slope_variance=np.full(covariates.shape[1] - 1, 0.1),
        annotation_root=spread[:, None, None] * np.eye(prior.annotations.shape[1]),
        typical_scatter=np.exp(prior.log_scatter[0]),
        process=prior.log_process[0].copy(),
    )
    mean = np.column_stack([whole.level, fit.mean])
    scatter = np.tile(common.typical_scatter, (ions, 1))
    squares = np.add.reduceat((fit.value[:, :LAYERED] - mean[whole.ion]) ** 2, whole.first[:-1])
    own = (squares + scatter[:, :LAYERED]) / (np.diff(whole.first)[:, None] + 1)
    np.copyto(scatter[:, :LAYERED], own, where=~prior.pooled[:LAYERED])
    drift = np.zeros((len(whole.ion), LAYERED))
    return State(
        Local(fit.value, drift, fit.noise, mean, scatter, np.ones(ions), np.full(ions, START_LOSS)), common
    )
