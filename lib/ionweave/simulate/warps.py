"""Curves under known smooth warps, with noise and peaks of changed height."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from ionweave.data.arrays import Floats
from ionweave.data.raw.curves import Curve
from ionweave.data.raw.warps import Warp


@dataclass(frozen=True)
class Distortion:
    runs: int = 15
    shift: float = 0.01  # the SD of the slowest wave, as a share of the time range
    waves: int = 4
    free_ends: bool = True
    height_sd: float = 0.25  # of the log of a peak's height
    height_reach: float = 0.01  # the share of the range over which heights change together
    noise: float = 0.02  # in SDs of the curve


def peak_curve(rng: Generator, points: int = 2001, peaks: int = 70) -> tuple[Floats, Floats]:
    """Times in minutes, and a total ion current whose first and last stretches are empty."""
    time = np.linspace(20, 220, points)
    apex, sd = rng.uniform(45, 190, peaks), rng.lognormal(np.log(600 / points), 0.2, peaks)
    shapes = np.exp(-0.5 * ((time[:, None] - apex) / sd) ** 2)
    return time, shapes @ rng.lognormal(0, 0.8, peaks) + 1 + (time / 200) ** 2


def distort(time: Floats, values: Floats, how: Distortion, rng: Generator) -> tuple[list[Curve], Floats]:
    """Copies of one curve, and runs × times of true aligned time. An event's mean time is its aligned one."""
    span, order = time[-1] - time[0], np.arange(1, how.waves + 1)
    share = (time - time[0]) / span
    shift = rng.normal(0, how.shift / order, (how.runs, how.waves)) @ np.sin(np.pi * np.outer(order, share))
    shift += how.free_ends * rng.normal(0, how.shift / 2, (how.runs, 1))
    own = time + span * (shift - shift.mean(axis=0))
    truth = np.array([time + np.interp(time, each, time - each) for each in own])

    reach = how.height_reach * len(time)
    floor = gaussian_filter1d(minimum_filter1d(values, len(time) // 20), len(time) / 40)
    curves = []
    for aligned in truth:
        change = gaussian_filter1d(rng.standard_normal(len(time)), reach, mode="wrap")
        changed = floor + (values - floor) * np.exp(how.height_sd * change / change.std())
        seen = CubicSpline(time, changed)(aligned.clip(time[0], time[-1]))
        curves.append(Curve(time, rng.normal(seen, how.noise * values.std())[:, None]))
    return curves, truth


def warp_errors(warps: Sequence[Warp], truth: Floats) -> dict[str, float]:
    """`truth` is at the warps' own times."""
    time, aligned, lower, upper = (np.array([getattr(w, name) for w in warps]) for name in vars(warps[0]))
    error = float(np.median(np.abs(aligned - truth)))
    return {
        "median error": error,
        "error over that before": error / float(np.median(np.abs(time - truth))),
        "coverage": float(np.mean((lower <= truth) & (truth <= upper))),
    }
