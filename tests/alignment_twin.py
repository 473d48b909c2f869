"""The alignment model in plain NumPy and SciPy: its log joint density, and draws from it."""

import numpy as np
from scipy import stats
from scipy.interpolate import BSpline

from ionweave.raw.alignment.sampler.model import (
    FIRMNESS_SHAPE,
    LANDMARK_DF,
    MOST_SMOOTHNESS,
    Data,
    Prior,
    State,
    identity,
    make_landmarks,
)

RUNS, POINTS, SEGMENTS, CHANNELS, MARGIN, IONS = 3, 8, 4, 2, 5, 2
OWN = identity(POINTS, SEGMENTS)
WEIGHT = np.random.default_rng(0).uniform(0.2, 1, (RUNS, POINTS, CHANNELS)).astype(np.float32)
MARK_RUN, MARK_ION = np.repeat(np.arange(RUNS), IONS), np.tile(np.arange(IONS), RUNS)
_LENGTH = POINTS + 2 * MARGIN
_BASIS = BSpline(np.arange(-2.0, _LENGTH + 2), np.eye(_LENGTH), 3)


def tiny_prior(dirichlet):
    return Prior(
        dirichlet,
        learn_noise=True,
        learn_strength=True,
        learn_shape=True,
        learn_template=True,
        template_precision=np.ones((_LENGTH, CHANNELS)),
        hop=1.0,
        noise=(6.0, 6.0),
        strength=(8.0, 0.5),
        shift=(6.0, 3.0),
        landmark=(6.0, 6.0),
        position_precision=0.05,
    )


def gamma(pair):
    return stats.gamma(pair[0], scale=1 / pair[1])


def through(x, xs, ys):
    """The broken line through the points, carried on straight at both ends, and its slope."""
    j = np.clip(np.searchsorted(xs, x, "right") - 1, 0, len(xs) - 2)
    slope = (np.diff(ys) / np.diff(xs))[j]
    return ys[j] + slope * (x - xs[j]), slope


def design(knots):
    """Points × coefficients: the warped template is this times the template."""
    place, slope = through(np.arange(POINTS) + 0.5, OWN, knots)
    return np.sqrt(slope)[:, None] * _BASIS(np.clip(place + MARGIN - 0.5, 1, _LENGTH - 3))


def slope_covariance(state, run):
    lags = np.abs(np.subtract.outer(np.arange(SEGMENTS), np.arange(SEGMENTS)))
    return state.correlation**lags / (state.strength * state.firmness[run])


def log_joint(state, data, prior):
    total = stats.norm.logpdf(state.template, 0, prior.template_precision**-0.5).sum()
    total += gamma(prior.noise).logpdf(state.noise_precision).sum() + gamma(prior.strength).logpdf(
        state.strength
    )
    for run, knots in enumerate(state.knots):
        sd = (state.noise_precision[run] * data.weight[run]) ** -0.5
        total += stats.norm.logpdf(data.value[run], design(knots) @ state.template, sd).sum()
        if prior.dirichlet:
            total += stats.dirichlet.logpdf(np.diff(knots) / POINTS, np.full(SEGMENTS, state.strength))
        else:
            z, shift_sd = (
                np.log(np.diff(knots) / np.diff(OWN)),
                (state.shift_precision * state.firmness[run]) ** -0.5,
            )
            total += stats.multivariate_normal.logpdf(z, cov=slope_covariance(state, run)) - z.sum()
            total += stats.norm.logpdf(np.mean(knots - OWN), 0, shift_sd)
    total += gamma(prior.shift).logpdf(state.shift_precision) - np.log1p(-(state.correlation**2))
    total += gamma((FIRMNESS_SHAPE, FIRMNESS_SHAPE)).logpdf(state.firmness).sum()

    marks = data.landmarks
    for run, ion, time, stretch, weight in zip(*marks[:4], state.landmark_weight, strict=True):
        place, slope = through(time, OWN, state.knots[run])
        total += stats.norm.logpdf(place, state.position[ion], (state.landmark_precision * weight) ** -0.5)
        total += stretch * np.log(slope) + gamma((LANDMARK_DF / 2, LANDMARK_DF / 2)).logpdf(weight)
    total += stats.norm.logpdf(state.position, 0, prior.position_precision**-0.5).sum()
    return total + gamma(prior.landmark).logpdf(state.landmark_precision)


def draw_parameters(prior, rng):
    def scalar(pair):
        return np.array(rng.gamma(pair[0], 1 / pair[1]))

    state = State(
        knots=np.empty((RUNS, SEGMENTS + 1)),
        template=rng.normal(0, prior.template_precision**-0.5).astype(np.float32),
        noise_precision=rng.gamma(prior.noise[0], 1 / prior.noise[1], RUNS),
        strength=scalar(prior.strength),
        correlation=np.array(np.tanh(rng.uniform(0, MOST_SMOOTHNESS))),
        shift_precision=scalar(prior.shift),
        firmness=np.ones(RUNS) if prior.dirichlet else rng.gamma(FIRMNESS_SHAPE, 1 / FIRMNESS_SHAPE, RUNS),
        position=rng.normal(0, prior.position_precision**-0.5, IONS),
        landmark_weight=rng.chisquare(LANDMARK_DF, RUNS * IONS) / LANDMARK_DF,
        landmark_precision=scalar(prior.landmark),
        misfit=np.zeros((RUNS, SEGMENTS)),
    )
    for run, knots in enumerate(state.knots):
        if prior.dirichlet:
            knots[:] = [0, *(POINTS * np.cumsum(rng.dirichlet(np.full(SEGMENTS, state.strength))))]
            knots[-1] = POINTS
        else:
            z = np.linalg.cholesky(slope_covariance(state, run)) @ rng.standard_normal(SEGMENTS)
            knots[:] = [0, *np.cumsum(np.exp(z) * np.diff(OWN))]
            knots += rng.normal(0, (state.shift_precision * state.firmness[run]) ** -0.5) - np.mean(
                knots - OWN
            )
    return state


def draw_data(state, rng):
    """With the landmarks' weights, which go with their entries. Drawn so, each entry brings a whole slope."""
    mean = np.array([design(knots) for knots in state.knots]) @ state.template
    value = rng.normal(mean, (state.noise_precision[:, None, None] * WEIGHT) ** -0.5).astype(np.float32)
    cells, information = np.full(RUNS, WEIGHT[0].size, float), np.ones((3, SEGMENTS, RUNS))
    information[1] = 0.5
    if not len(state.position):
        marks = make_landmarks(MARK_RUN[:0], MARK_ION[:0], np.empty(0), RUNS, OWN)
        return Data(value, WEIGHT, cells, information, np.ones(RUNS, bool), marks)
    weight = rng.chisquare(LANDMARK_DF, RUNS * IONS) / LANDMARK_DF
    places = rng.normal(state.position[MARK_ION], (state.landmark_precision * weight) ** -0.5).reshape(
        RUNS, -1
    )
    time = np.concatenate([through(at, knots, OWN)[0] for at, knots in zip(places, state.knots, strict=True)])
    state.landmark_weight[:] = weight[np.lexsort((time, MARK_RUN))]
    marks = make_landmarks(MARK_RUN, MARK_ION, time, RUNS, OWN)._replace(stretch=np.ones(len(time)))
    return Data(value, WEIGHT, cells, information, np.ones(RUNS, bool), marks)
