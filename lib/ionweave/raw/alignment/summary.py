"""The pooled chains: warps with their bands, registered curves, and which runs aligned badly."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from ionweave.data.arrays import Floats
from ionweave.data.raw.warps import Warp
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain
from ionweave.raw.alignment.problem import Prepared
from ionweave.raw.alignment.record import Alignment, Registered

POOR_MATCH = 0.5  # of the usual match
MOST_SCANS = 500  # at which a raw run's warp is given; a table's curves keep all their times
CURVE_DRAWS = 100


def pool_warps(prepared: Prepared, chains: Sequence[Chain]) -> Alignment:
    runs, problem = prepared.runs, prepared.problem
    times = [_thinned(curve.time) if prepared.channels > 1 else curve.time for curve in prepared.totals]
    if problem is None:
        none, count, warps = np.empty(0), len(runs), [Warp(*[time] * 4) for time in times]
        flags = ["no_match" if count > 1 else ""] * count
        match = np.full(count, np.nan)
        return Alignment(
            prepared.fraction, runs, warps, times, match, [0] * count, flags, none, 0.0, (none, none)
        )

    knots, data = problem.grid.knot_times(), problem.data
    by_chain = np.array([chain.draws["aligned_time"] for chain in chains])
    draws = by_chain.reshape(-1, *by_chain.shape[2:])
    densest = np.concatenate([chain.draws["log_density"] for chain in chains]).argmax(axis=0)
    summaries = np.array([draws.mean(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)])
    warps = [
        Warp(time, *(np.interp(time, knots, each) for each in summaries[:, run]))
        for run, time in enumerate(times)
    ]
    width = problem.grid.peak_width * problem.grid.step
    verdicts = {
        "no_match": ~problem.informed,
        "wide_bands": np.array([np.median(warp.upper - warp.lower) > 2 * width for warp in warps]),
        "poor_match": problem.match < POOR_MATCH * np.quantile(problem.match[data.moving], 0.75),
    }
    free = slice(1, -1) if problem.prior.dirichlet else slice(None)
    rhat, ess = convergence(by_chain[:, :, data.moving, free].astype(np.float32))
    return Alignment(
        fraction=prepared.fraction,
        runs=runs,
        warps=warps,
        best=[np.interp(time, knots, draws[densest[run], run]) for run, time in enumerate(times)],
        match=problem.match,
        landmarks=np.bincount(data.landmarks.run, minlength=len(runs)).tolist(),
        flags=np.select(list(verdicts.values()), list(verdicts), "").tolist(),
        knots=knots,
        peak_width=width,
        convergence=(rhat, ess),
    )


def register_curves(prepared: Prepared, chains: Sequence[Chain]) -> Registered:
    """At the curves' own times if they all share them, and else on an even axis."""
    curves = prepared.totals
    time, longest = np.unique(np.concatenate([c.time for c in curves])), max(len(c.time) for c in curves)
    if len(time) > 1.5 * longest:
        time = np.linspace(time[0], time[-1], longest)
    knots = prepared.problem.grid.knot_times() if prepared.problem else time[[0, -1]]
    unwarped = np.tile(knots, (len(curves), 1))
    draws = np.concatenate([chain.draws.get("aligned_time", unwarped[None]) for chain in chains])

    def under(warps: Floats) -> np.ma.MaskedArray:
        own = (time + np.interp(time, warp, knots - warp) for warp in warps)
        values = [
            np.interp(at, c.time, c.values[:, 0], np.nan, np.nan) for at, c in zip(own, curves, strict=True)
        ]
        return np.ma.masked_invalid(values)

    after, some = under(draws.mean(axis=0)), draws[:: math.ceil(len(draws) / CURVE_DRAWS)]
    means = np.array([under(draw).mean(axis=0).filled(np.nan) for draw in some])
    mean, steps = after.mean(axis=0), np.ma.diff(after)
    velocity = (np.sign(steps) * np.abs(steps) ** 0.5).mean(axis=0).filled(0)
    karcher = np.concatenate([[0], np.cumsum(velocity * np.abs(velocity))])
    # Integrating a mean velocity gathers a slow error, so the baseline is taken from the plain mean.
    gap = (mean - karcher).filled(np.ma.median(mean - karcher))
    karcher = np.ma.array(karcher + median_filter(gap, len(gap) // 10 | 1, mode="nearest"), mask=mean.mask)
    summaries = under(unwarped), after, mean, np.ma.median(after, axis=0), karcher
    band = np.quantile(means, [0.025, 0.975], axis=0)
    return Registered(time, *(each.filled(np.nan) for each in summaries), *band)


def _thinned(time: Floats) -> Floats:
    return time[np.unique(np.linspace(0, len(time) - 1, MOST_SCANS).round().astype(int))]
