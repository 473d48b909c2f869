"""The noise trend and the detection curve, by stochastic EM on a sample of the components."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.samples import indicators
from ionweave.latent.block import Block, Calibration, make_block, make_prior
from ionweave.latent.model import Prior, State
from ionweave.quantify.start import start_state
from ionweave.quantify.sweep import sweep

# Cells in the sample, and its fewest and most ions. The second holds from 500 runs.
SAMPLES = (150_000, 1500, 6000), (750_000, 500, 6000)
ROUNDS = 80
IONS_PER_KNOT = 250
MOST_KNOTS = 12
START_SD = 0.25
START_SLOPE = 0.7  # probits per log2, as in most real tables
SMALLEST_SD = 0.005  # keeps constant or duplicated values from driving the noise to zero
# Every instrument has a detection limit, even where the gaps do not show it: a protein that vanishes is low.
LEAST_SLOPE = 0.3
SURE_DETECTION = 4.0  # the probit of detection when no cell is missing
# Of the median run's variance. Among few runs, one could else draw the profile to itself and seem exact.
QUIETEST_RUN = 0.2
PRIOR_COUNT = 5.0  # pseudo-observations that hold a tiny study near the starting values


def calibrate(
    intensity: Floats,
    batch: Integers,
    graph: ProteinGraph,
    rng: Generator,
    standard_error: Floats | None = None,
) -> Calibration:
    """Alternate sweeps with maximisation steps, and average the second half of the estimates."""
    block = make_block(
        intensity,
        batch,
        _sample_components(graph, _sample_size(len(batch)), rng),
        standard_error,
    )
    calibration = _first_guess(block)
    prior = make_prior(block, calibration)
    state = start_state(block, prior, rng)
    history = []
    for _ in range(ROUNDS):
        for _ in range(2):
            sweep(state, block.ions, prior, rng)
        calibration = _fit_detection(_fit_noise(calibration, block, prior, state), block, state)
        prior = make_prior(block, calibration)
        history.append(vars(calibration))
    settled = history[ROUNDS // 2 :]
    return Calibration(**{name: np.mean([step[name] for step in settled], axis=0) for name in settled[0]})


def _sample_size(runs: int) -> int:
    return min(min(max(cells // runs, fewest), most) for cells, fewest, most in SAMPLES)


def _sample_components(graph: ProteinGraph, ions: int, rng: Generator) -> ProteinGraph:
    size = graph.component_ions()
    order = rng.permutation(len(size))
    chosen = order[np.cumsum(size[order]) - size[order] < ions]
    return graph.select(np.isin(graph.component, chosen))


def _first_guess(block: Block) -> Calibration:
    knots = int(np.clip(len(block.level) // IONS_PER_KNOT, 1, MOST_KNOTS))
    # Knots are denser toward the ends, where the trend is steep and ions are few.
    levels = np.unique(np.quantile(block.level, np.sin(np.pi / 2 * (np.arange(knots) + 0.5) / knots) ** 2))
    complete = np.isfinite(block.ions.value[block.ions.modelled]).all()
    return Calibration(
        levels=levels,
        log_variances=np.full(len(levels), 2 * np.log(START_SD)),
        run_variance=np.ones(len(block.ions.batch)),
        run_detection=np.full(len(block.ions.batch), SURE_DETECTION if complete else 1.0),
        detection_slope=START_SLOPE,
        detectability_variance=0.1 if complete else 1.0,
    )


def _fit_noise(calibration: Calibration, block: Block, prior: Prior, state: State) -> Calibration:
    """Move into the trend whatever the ions' own variances have in common, and likewise for the runs."""
    seen = np.isfinite(block.ions.value)
    squares = np.where(seen, (block.ions.value - state.expected) ** 2, 0.0)
    squares *= state.tail_weight / prior.cell_variance / state.noise_variance[:, None]
    # Dividing by the mean tail weight skips the slow crawl of plain EM for a Student-t scale.
    run_variance = (calibration.run_variance * squares.sum(axis=0) + PRIOR_COUNT) / (
        (seen * state.tail_weight).sum(axis=0) + PRIOR_COUNT
    )
    run_variance = np.maximum(run_variance, QUIETEST_RUN * np.median(run_variance))
    common = np.exp(np.log(run_variance).mean())

    knots = np.eye(len(calibration.levels))
    nearness = np.array([np.interp(block.level, calibration.levels, knot) for knot in knots])
    excess = (nearness.sum(axis=1) + PRIOR_COUNT) / (nearness @ (1 / state.noise_variance) + PRIOR_COUNT)
    log_variances = np.maximum(calibration.log_variances + np.log(excess * common), 2 * np.log(SMALLEST_SD))
    state.noise_variance[:] /= np.exp(np.log(excess) @ nearness)
    return replace(calibration, log_variances=log_variances, run_variance=run_variance / common)


def _fit_detection(calibration: Calibration, block: Block, state: State) -> Calibration:
    """Regress the latent detections on intensity, with the ions' detectabilities integrated out."""
    value, batch, modelled = block.ions
    if not np.isnan(value[modelled]).any():
        return calibration
    in_batch = indicators(batch)
    cells = modelled @ in_batch
    intensity = modelled * (block.level[:, None] + state.expected - calibration.levels.mean())
    residual = modelled * (
        state.detection - calibration.run_detection - calibration.detection_slope * intensity
    )

    # One step of generalised least squares on a common intercept and the slope.
    share = 1 / (cells + 1 / calibration.detectability_variance)
    sums = np.array([cells, intensity @ in_batch, residual @ in_batch]).reshape(3, -1)
    products = [
        sums.sum(axis=1),
        [intensity.sum(), np.vdot(intensity, intensity), np.vdot(intensity, residual)],
    ]
    gram = np.array(products) - (sums[:2] * share.ravel()) @ sums.T
    penalty = np.array([0.0, PRIOR_COUNT])
    lift, tilt = np.linalg.solve(
        gram[:2, :2] + np.diag(penalty), gram[:2, 2] - penalty * (calibration.detection_slope - START_SLOPE)
    )
    slope = max(calibration.detection_slope + tilt, LEAST_SLOPE)

    lift += (calibration.detection_slope + tilt - slope) * gram[0, 1] / gram[0, 0]  # where the floor binds
    residual -= modelled * (lift + (slope - calibration.detection_slope) * intensity)
    effect = (residual @ in_batch) * share
    residual -= modelled * effect[:, batch]
    variance = ((effect**2 + share)[cells > 0].sum() + PRIOR_COUNT) / ((cells > 0).sum() + PRIOR_COUNT)
    state.detectability[:] = effect
    return replace(
        calibration,
        run_detection=calibration.run_detection + lift + residual.sum(axis=0) / (modelled.sum(axis=0) + 1),
        detection_slope=slope,
        detectability_variance=variance,
    )
