"""How much each stretch of each curve is worth, from the residuals of a pilot alignment.

Peaks change height between runs, and noise grows with signal. So each run gets a local gain and a local
variance, both smooth over a few peak widths. A peak that only one run has gets a large variance.

Neighbouring residuals are correlated, and so are channels. The weights are divided so that the curvature in a
shift equals the variance of its gradient. That variance is taken from the autocorrelations (Bartlett's
formula) or from the scatter of the gradient between stretches, whichever gives more: only the second sees
peaks that move by themselves, and only the first works where the warp can follow every peak.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ionweave.data.arrays import Booleans, Floats
from ionweave.raw.alignment.sampler.model import Singles
from ionweave.raw.alignment.warping import register, to_own_time

GAIN_REACH = 1.0  # SDs of the smoothing, in peak widths
NOISE_REACH = 1.0
STRETCH = 3.0  # in peak widths
LEAST_INFLATION = 0.2
MOST_LEVERAGE = 0.8
LEAST_SHARE = 0.05
LEAST_GAIN = 0.05
RIDGE = 4  # times the noise variance
# Aligned noise looks shared. A stretch counts from a signal-to-noise ratio of the first plus the second over
# the root of the number of runs, and in full from twice that. Many channels give chance many tries, so the
# bar rises with their log.
CHANCE = (0.2, 2.0)
LEAST_NOISE = 1e-4  # of the mean square of q, and ten times as much of its local value


class Weighed(NamedTuple):
    value: Singles  # with the gain taken out
    weight: Singles
    independent: float  # the share of the cells that count as independent, which is in the weights
    information: Floats
    mean: Singles  # of the aligned runs: points × channels
    signal: Singles  # the local mean square of what they share


def weigh_equally(velocity: Singles, covered: Booleans, knots: Floats, members: Booleans) -> Weighed:
    """As in the paper: one variance, and independent residuals."""
    mean = np.mean([register(velocity[run], knots[run]) for run in np.flatnonzero(members)], axis=0)
    weight, information = np.broadcast_to(covered[:, :, None], velocity.shape).astype(np.float32), []
    for own, cells, warp in zip(velocity, weight, knots, strict=True):
        fitted = to_own_time(mean, warp)
        variance = np.mean((own - fitted) ** 2) + LEAST_NOISE
        information.append(_by_segment(cells * np.gradient(fitted, axis=0) ** 2 / variance, len(warp) - 1))
    return Weighed(velocity, weight, 1.0, np.stack(information, axis=2), mean, np.full_like(mean, 100))


def weigh(
    velocity: Singles,
    covered: Booleans,
    knots: Floats,
    members: Booleans,
    width: float,
    warp_variance: Floats,
) -> Weighed:
    """`members` are the runs that make the template, and `width` is a peak's, in points.

    `warp_variance` is each warp's at even places, under the last weights, times their independent share.
    """
    runs, inside = np.flatnonzero(members).tolist(), covered[:, :, None].astype(np.float32)
    total, count = np.zeros_like(velocity[0]), np.zeros_like(inside[0])
    for run in runs:
        total += register(velocity[run], knots[run])
        count += register(inside[run], knots[run], velocity=False)
    mean = total / np.maximum(count, 1)

    # Against the other runs alone, as a run's own noise in the mean would flatter it.
    residual, pooled, shared = np.zeros_like(velocity), np.zeros_like(mean), np.zeros_like(mean)
    for run, (own, warp) in enumerate(zip(velocity, knots, strict=True)):
        others, rest = total, count
        if members[run] and len(runs) > 1:
            others = total - register(own, warp)
            rest = count - register(inside[run], warp, velocity=False)
        others = to_own_time(others / np.maximum(rest, 1), warp) * inside[run]
        residual[run] = own - _gain(own, others, width) * others
        if len(runs) > 1:
            residual[run] *= np.sqrt(1 - 1 / len(runs))
        if members[run]:
            pooled += register(_smooth(residual[run] ** 2, NOISE_REACH * width), warp, velocity=False)
            shared += register(_smooth(own * others, width), warp, velocity=False)
    pooled, shared = (each / np.maximum(count, 1) for each in (pooled, shared))
    chance = (CHANCE[0] + CHANCE[1] / np.sqrt(len(runs))) * (1 + np.log(mean.shape[1]) / 3)
    trust = (shared / (chance * _smooth(pooled, width) + LEAST_NOISE) - 1).clip(0, 1).astype(np.float32)
    trust[: int(width)] = trust[-int(width) :] = 0  # the template ends there, and its edge is no peak

    value, weight = np.empty_like(velocity), np.empty_like(velocity)
    information, inflation = np.zeros((3, knots.shape[1] - 1, len(knots))), []
    for run, (own, warp) in enumerate(zip(velocity, knots, strict=True)):
        fitted, usual = to_own_time(mean, warp), to_own_time(pooled, warp, velocity=False)
        local = _smooth(residual[run] ** 2, NOISE_REACH * width)
        variance = (local + usual * local.sum() / max((usual * inside[run]).sum(), 1e-30)) / 2
        variance += LEAST_NOISE * (1 + 10 * _smooth(own**2, width))
        gain = _gain(own, fitted, width)
        precision = inside[run] * to_own_time(trust, warp, velocity=False) / variance
        value[run], weight[run] = own / gain, precision * gain**2
        direction = np.sqrt(weight[run]) * np.gradient(fitted, axis=0)
        information[:, :, run] = _by_segment(direction**2, len(warp) - 1)
        if direction.any() and (members[run] == (len(runs) > 1)):
            inflation.append(
                _inflation(np.sqrt(precision) * residual[run], direction, width, warp_variance[run])
            )
    factor = np.max(np.mean(inflation or [(1.0, 1.0)], axis=0), initial=LEAST_INFLATION)
    signal = np.maximum(shared, 0)
    return Weighed(value, weight / np.float32(factor), float(1 / factor), information / factor, mean, signal)


def beyond_landmarks(weighed: Weighed, information: float) -> Weighed:
    """Landmarks are the curves' own peaks, so the curves count only for what they know beyond them."""
    own = float(weighed.information.sum() + weighed.information[1].sum())
    share = max(1 - information / own, LEAST_SHARE) if own else 1.0
    return weighed._replace(
        weight=weighed.weight * np.float32(share),
        independent=weighed.independent * share,
        information=weighed.information * share,
    )


def _smooth(values: Singles, sd: float) -> Singles:
    return gaussian_filter1d(values, sd, axis=0, truncate=3)


def _gain(own: Singles, template: Singles, width: float) -> Singles:
    """A local regression, drawn towards the whole run's where the template is faint."""
    overall = float(np.vdot(own, template)) / max(float(np.vdot(template, template)), 1e-30)
    ridge = RIDGE * np.median((own - overall * template) ** 2) + LEAST_NOISE
    products, squares = (_smooth(each * template, GAIN_REACH * width) for each in (own, template))
    return np.maximum((products + ridge * overall) / (squares + ridge), LEAST_GAIN)


def _by_segment(curvature: Singles, segments: int) -> Floats:
    """3 × segments: the precision of the left knot, of both together, and of the right."""
    points = curvature.sum(axis=1, dtype=float).reshape(segments, -1)
    share = (np.arange(points.shape[1]) + 0.5) / points.shape[1]
    return np.array([(1 - share) ** 2, share * (1 - share), share**2]) @ points.T


def _inflation(
    residual: Singles, direction: Singles, width: float, warp_variance: Floats
) -> tuple[float, float]:
    """The variance of the gradient in a shift, over what independent cells of variance 1 would give."""
    curvature, lags = direction**2, range(1, min(int(2 * width), len(residual) - 1))
    emphasis = np.sqrt(_smooth(curvature, width))  # residuals count where the warp is decided
    marked = residual * emphasis
    bartlett = np.vdot(marked, marked) + 2 * sum(
        np.vdot(marked[lag:], marked[:-lag]) * np.vdot(direction[lag:], direction[:-lag]) / curvature.sum()
        for lag in lags
    )
    starts = np.arange(0, len(residual), int(STRETCH * width))
    gradient, size = (np.add.reduceat(each.sum(axis=1), starts) for each in (residual * direction, curvature))
    # The warp takes up a stretch's gradient as far as it rests on that stretch alone.
    variance = np.interp(
        starts + STRETCH * width / 2, np.linspace(0, len(residual), len(warp_variance)), warp_variance
    )
    left = 1 - np.minimum(size * variance, MOST_LEVERAGE)
    share = 1 / (size + size.mean())  # so that a few tall peaks do not decide it
    return float(bartlett / curvature.sum()), float(share @ gradient**2 / (share @ (size * left)))
