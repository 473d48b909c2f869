"""From curves to what a chain needs: velocities, a Karcher start, and weights from a short pilot."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.curves import FEWEST_POINTS, Curve
from ionweave.raw.alignment.landmarks import ion_scatter, place_landmarks, shared_landmarks, without_outliers
from ionweave.raw.alignment.options import Options
from ionweave.raw.alignment.sampler.model import Data, Landmarks, Prior, Singles, State, centred, identity
from ionweave.raw.alignment.sampler.sweep import sweep
from ionweave.raw.alignment.start import karcher_start, levelled, matches
from ionweave.raw.alignment.velocities import Grid, make_grid, velocity
from ionweave.raw.alignment.warping import coefficients
from ionweave.raw.alignment.weights import beyond_landmarks, weigh, weigh_equally

PILOT_ROUNDS, PILOT_SWEEPS = 3, 60
BETWEEN_KNOTS = 8
FEWEST_LANDMARKS = 10  # that can stand in for a run's curve
NO_MATCH, SHARE_OF_USUAL = 0.15, 0.35  # a curve under either is not used
# Where too few curves can be used to learn from: slopes within 10% of 1, and shifts within 4% of the range.
VAGUE_STRENGTH, VAGUE_CORRELATION, VAGUE_SHIFT = 400.0, 0.9, 0.02


@dataclass(frozen=True)
class Problem:
    grid: Grid
    data: Data
    prior: Prior
    pilot: State
    match: Floats  # per run: the correlation of its aligned curve with the others'
    informed: Booleans  # per run: whether its curve, or enough landmarks, place it
    centre: Booleans  # the runs whose mean clock is aligned time


@dataclass(frozen=True)
class Prepared:
    """One fraction, ready for its chains."""

    fraction: str
    runs: list[str]
    totals: list[Curve]  # each summed over its channels
    channels: int
    problem: Problem | None  # None if there is nothing to align: one run, or no two with enough scans
    warnings: list[str]


def prepare(
    fraction: str, curves: Mapping[str, Curve], options: Options, warnings: list[str], rng: Generator
) -> Prepared:
    runs, given, problem = list(curves), list(curves.values()), None
    if sum(len(curve.time) >= FEWEST_POINTS for curve in given) > 1:
        reference = runs.index(options.reference) if options.reference in runs else None
        problem = make_problem(given, options, reference, rng)
    return Prepared(fraction, runs, [c.total() for c in given], given[0].values.shape[1], problem, warnings)


def make_problem(curves: Sequence[Curve], options: Options, reference: int | None, rng: Generator) -> Problem:
    """With a `reference`, its curve is the template and its clock is aligned time."""
    dirichlet = options.prior == "dirichlet"
    if not options.channels:
        curves = [replace(curve.total(), landmarks=curve.landmarks) for curve in curves]
    ions = shared_landmarks(curves) if options.landmarks else []
    grid = make_grid(curves, options.segments, options.padding * dirichlet, ion_scatter(curves, ions))
    value, covered = map(np.array, zip(*(velocity(curve, grid) for curve in curves), strict=True))
    positions = [{ion: grid.to_place(c.landmarks[ion]) for ion in ions if ion in c.landmarks} for c in curves]
    landmarks = place_landmarks(positions, grid.points, grid.segments)
    level = np.array([levelled(each, grid.peak_width) for each in value])
    knots = karcher_start(level, landmarks, grid.segments, grid.peak_width, reference)
    landmarks = without_outliers(landmarks, knots, grid.points, grid.peak_width)

    runs = np.arange(len(curves))
    members = runs >= 0 if reference is None else runs == reference
    match = matches(level, knots, members)
    used = match >= max(NO_MATCH, SHARE_OF_USUAL * np.quantile(match[runs != reference], 0.75))
    if used.sum() < 2:
        used[:] = False
    informed = used | (np.bincount(landmarks.run, minlength=len(runs)) >= FEWEST_LANDMARKS)
    knots[~used & ~np.isin(runs, landmarks.run)] = identity(grid.points, grid.segments)
    centre = informed if reference is None and informed.any() else members
    members = used if reference is None and used.any() else members
    covered &= used[:, None]

    learn = bool(informed.sum() > 1)
    state = _first_state(knots, value, landmarks, options)
    warp_variance = np.zeros_like(knots)
    for remaining in range(PILOT_ROUNDS, -1, -1):
        if reference is None:
            knots = centred(knots, grid.points, centre)
        state.knots[:] = knots = _with_fixed_ends(knots, grid.points) if dirichlet else knots
        if options.residuals == "correlated":
            weighed = weigh(value, covered, knots, members, grid.peak_width, warp_variance)
            if remaining < PILOT_ROUNDS:
                weighed = beyond_landmarks(
                    weighed, float(state.landmark_precision * state.landmark_weight.sum())
                )
        else:
            weighed = weigh_equally(value, covered, knots, members)
        count = np.count_nonzero(weighed.weight, axis=(1, 2)).astype(float)
        data = Data(weighed.value, weighed.weight, count, weighed.information, runs != reference, landmarks)
        margin = (len(state.template) - grid.points) // 2
        state.template[:] = coefficients(weighed.mean, margin)
        signal = np.pad(weighed.signal.astype(float), ((margin, margin), (0, 0)), mode="edge")
        prior = Prior(
            dirichlet,
            learn_noise=options.residuals == "independent",
            learn_strength=learn and options.strength == "learn",
            learn_shape=learn,
            learn_template=reference is None and options.template == "sampled",
            template_precision=weighed.independent / (2 * signal + 1e-6),
            hop=grid.peak_width,
        )
        if remaining:
            draws = _pilot_draws(state, data, prior, rng)
            knots, warp_variance = draws.mean(axis=0), _variance_between(draws) * weighed.independent
    match = matches(level, knots, members)
    return Problem(grid, data, prior, state, match, informed, centre)


def dispersed_start(problem: Problem, rng: Generator) -> State:
    """The pilot's state with each warp bent at random, by about a tenth of a peak's width."""
    state, knots = deepcopy(problem.pilot), problem.pilot.knots
    waves = np.sin(np.pi * np.outer(np.arange(1, 6), np.linspace(0, 1, knots.shape[1])))
    bend = rng.normal(0, problem.grid.peak_width / 16, (len(knots), len(waves))) @ waves
    taken = problem.data.moving & (np.diff(knots + bend) > 0).all(axis=1)
    state.knots[taken] += bend[taken]
    return state


def _pilot_draws(state: State, data: Data, prior: Prior, rng: Generator) -> Floats:
    draws = []
    for _ in range(PILOT_SWEEPS):
        sweep(state, data, prior, rng)
        draws.append(state.knots.copy())
    return np.array(draws[PILOT_SWEEPS // 3 :])


def _variance_between(draws: Floats) -> Floats:
    """Of each run's warp, at even places on and between its knots. It is less between them than on them."""
    share = np.arange(BETWEEN_KNOTS) / BETWEEN_KNOTS
    inner = (draws[..., :-1, None] + np.diff(draws)[..., None] * share).var(axis=0)
    return np.column_stack([inner.reshape(len(inner), -1), draws[..., -1].var(axis=0)])


def _first_state(knots: Floats, value: Singles, landmarks: Landmarks, options: Options) -> State:
    runs, points, channels = value.shape
    return State(
        knots=knots.copy(),
        template=np.zeros((points + 2 * (points // 8 + 4), channels), np.float32),
        noise_precision=np.ones(runs),
        strength=np.array(VAGUE_STRENGTH if options.strength == "learn" else options.strength, float),
        correlation=np.array(VAGUE_CORRELATION),
        shift_precision=np.array((VAGUE_SHIFT * points) ** -2.0),
        firmness=np.ones(runs),
        position=np.zeros(landmarks.ion.max(initial=-1) + 1),
        landmark_weight=np.ones(len(landmarks.ion)),
        landmark_precision=np.array(0.1),
        misfit=np.zeros((runs, knots.shape[1] - 1)),
    )


def _with_fixed_ends(knots: Floats, points: int) -> Floats:
    """The nearest warps that start at 0, end at `points` and keep a tenth of the identity's slope."""
    least = identity(points, knots.shape[1] - 1) / 10
    spare = np.maximum.accumulate((knots - least).clip(0, points - least[-1]), axis=1)
    spare[:, 0], spare[:, -1] = 0, points - least[-1]
    return least + spare
