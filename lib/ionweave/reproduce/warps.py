"""The experiment of Cheng et al. (2014): one set of curves under priors of several strengths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.interpolate import make_smoothing_spline

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.raw.curves import FEWEST_POINTS, Curve
from ionweave.data.settings.config import default_config
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.raw.alignment.options import PRESETS
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.runs import SCHEDULE
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.raw.alignment.summary import pool_warps, register_curves
from ionweave.readers.curves import read_curves
from ionweave.report.sections.alignment import alignment_figure
from ionweave.reproduce.trial import Kept, Outcome, Sampling, Trial
from ionweave.simulate.warps import Distortion, distort, peak_curve, warp_errors

FILES = ("curves.tsv", "curves.tsv.gz")
END = 0.1
SMOOTHING = 0.005  # the spline's bandwidth, as a share of the time range


def read_given_curves(path: Path) -> tuple[dict[str, Curve], list[str]]:
    """From a table, or a folder that has one."""
    for file in (path, *(path / name for name in FILES)):
        if file.is_file():
            return read_curves(file, default_config(path)["input"])
    raise InputError(f"{path}: no table of curves, nor a folder with {' or '.join(FILES)}. Check --data.")


def given_warps(curves: Mapping[str, Curve], smoothed_end: float, case: str, rng: Generator) -> Trial:
    """The paper smooths away the undulations at its curves' right-hand ends. The default does not."""
    if case != "default":
        curves = {name: smooth_end(curve, smoothed_end) for name, curve in curves.items()}
    return compare_priors(curves, None, case, rng)


def smooth_end(curve: Curve, share: float) -> Curve:
    if len(curve.time) < FEWEST_POINTS:
        return curve
    place, values = (curve.time - curve.time[0]) / np.ptp(curve.time), np.array(curve.values, float)
    if (end := place > 1 - share).sum() >= FEWEST_POINTS:
        spline = make_smoothing_spline(place[end], values[end, 0], lam=len(place) * SMOOTHING**4)
        values[end, 0] = spline(place[end])
    return replace(curve, values=values)


def simulated_warps(case: str, rng: Generator) -> Trial:
    curves, truth = distort(*peak_curve(rng), Distortion(noise=0.1, free_ends=False), rng)
    return compare_priors({str(k): curve for k, curve in enumerate(curves)}, truth, case, rng)


def compare_priors(curves: Mapping[str, Curve], truth: Floats | None, case: str, rng: Generator) -> Trial:
    options = PRESETS.get(case) or replace(PRESETS["paper"], strength=float(case.removeprefix("a=")))
    prepared = prepare("", curves, options, [], rng)

    def sample(given: Sampling) -> Chain:
        assert prepared.problem, "the reader lets no table through that has under two curves"
        thin = SCHEDULE.thin if given.schedule["thin"] == "auto" else given.schedule["thin"]
        schedule = Schedule(**given.schedule | {"thin": thin})
        return sample_warps(prepared.problem, schedule, given.rng, given.checkpoint, given.progress)

    def judge(chains: Sequence[Chain]) -> Outcome:
        found, registered = pool_warps(prepared, chains), register_curves(prepared, chains)
        share = np.concatenate([np.linspace(0, 1, len(warp.time)) for warp in found.warps])
        band, ends = np.concatenate([w.upper - w.lower for w in found.warps]), np.abs(share - 0.5) > 0.5 - END
        slopes = np.concatenate([np.diff(w.aligned) / np.diff(w.time) for w in found.warps])
        measured = {
            "band width, middle": band[~ends].mean(),
            "band width, ends": band[ends].mean(),
            "SD of the log slope": np.log(slopes).std(),
            "correlation before": _agreement(registered.before),
            "correlation after": _agreement(registered.after),
            "share of R-hat under 1.05": np.mean(found.convergence[0] < 1.05),
        }
        kept = Kept(
            {"sample": found.runs, "knot": [f"{time:g}" for time in found.knots]},
            {"aligned_time": ("sample", "knot")},
            {"aligned_time": np.stack([chain.draws["aligned_time"] for chain in chains])},
        )
        measured |= {} if truth is None else warp_errors(found.warps, truth)
        return Outcome(measured, partial(alignment_figure, found, registered, ""), kept)

    return Trial(judge, sample)


def _agreement(curves: Floats) -> float:
    """The mean correlation between two runs' slopes, in which baselines play no part."""
    slopes = np.nan_to_num(np.diff(curves))
    slopes = slopes[slopes.any(axis=1)]
    count = len(slopes)
    return float(np.corrcoef(slopes).sum() - count) / (count * (count - 1)) if count > 1 else np.nan
