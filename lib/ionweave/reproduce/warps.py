"""The experiment of Cheng et al. (2014): one set of curves under priors of several strengths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.raw.curves import Curve
from ionweave.data.settings.config import default_config
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.raw.alignment.options import PRESETS
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.runs import SCHEDULE
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.raw.alignment.summary import pool_warps, register_curves
from ionweave.readers.curves import read_curves
from ionweave.reproduce.trial import Scores, Trial
from ionweave.simulate.warps import Distortion, distort, peak_curve, warp_errors

FILES = ("curves.tsv", "curves.tsv.gz")
END = 0.1


def read_given_curves(path: Path) -> tuple[dict[str, Curve], list[str]]:
    """From a table, or a folder that has one."""
    for file in (path, *(path / name for name in FILES)):
        if file.is_file():
            return read_curves(file, default_config(path)["input"])
    raise InputError(f"{path}: no table of curves, nor a folder with {' or '.join(FILES)}. Check --data.")


def simulated_warps(case: str, rng: Generator) -> Trial:
    curves, truth = distort(*peak_curve(rng), Distortion(noise=0.1, free_ends=False), rng)
    return compare_priors({str(k): curve for k, curve in enumerate(curves)}, truth, case, rng)


def compare_priors(curves: Mapping[str, Curve], truth: Floats | None, case: str, rng: Generator) -> Trial:
    options = PRESETS.get(case) or replace(PRESETS["paper"], strength=float(case.removeprefix("a=")))
    prepared = prepare("", curves, options, [], rng)

    def sample(schedule: dict, rng: Generator) -> Chain:
        assert prepared.problem, "the reader lets no table through that has under two curves"
        thin = SCHEDULE.thin if schedule["thin"] == "auto" else schedule["thin"]
        return sample_warps(prepared.problem, Schedule(**schedule | {"thin": thin}), rng)

    def score(chains: Sequence[Chain]) -> Scores:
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
        return measured if truth is None else measured | warp_errors(found.warps, truth)

    return Trial(score, sample)


def _agreement(curves: Floats) -> float:
    """The mean correlation between two runs' slopes, in which baselines play no part."""
    slopes = np.nan_to_num(np.diff(curves))
    slopes = slopes[slopes.any(axis=1)]
    count = len(slopes)
    return float(np.corrcoef(slopes).sum() - count) / (count * (count - 1)) if count > 1 else np.nan
