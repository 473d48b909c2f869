"""Scanned runs as curves with landmarks, and the whole alignment in one call."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.curves import Curve
from ionweave.data.raw.scans import Features, ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.raw.alignment.landmarks import MOST_LANDMARKS
from ionweave.raw.alignment.options import PRESETS, Options
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.raw.alignment.summary import pool_warps

CATALOGUE_RUNS = 12
LONE_SHARE = 0.75
SCHEDULE = Schedule(300, 300, 6)


def as_curves(runs: Sequence[ScannedRun], identified: bool = True) -> list[Curve]:
    """Landmarks are the identified ions, and the features that stand alone at their m/z and charge."""
    catalogue = _catalogue(runs[:: math.ceil(len(runs) / CATALOGUE_RUNS)])
    curves = []
    for run in runs:
        named = _identified(run) if identified else {}
        lone = _lone_features(run)
        lone = lone[~np.isin(lone, run.identifications.feature)] if identified else lone
        keys = _keys(run.features, lone)
        entry = np.searchsorted((catalogue[1:] + catalogue[:-1]) / 2, keys)
        near = np.abs(np.append(catalogue, 0)[entry] - keys) <= run.tolerance.at(run.features.mz[lone])
        unnamed = dict(zip(map(str, entry[near]), run.features.time[lone[near]].tolist(), strict=True))
        curves.append(Curve(run.time, run.channels, named | unnamed))
    return curves


def _identified(run: ScannedRun) -> dict[str, float]:
    """The apex of each ion's largest feature, or if it has none the median time of its fragment scans."""
    found, features = run.identifications, run.features
    spectra = defaultdict[str, list[int]](list)
    for spectrum, (peptide, charge) in enumerate(zip(found.peptides, found.charge.tolist(), strict=True)):
        spectra[f"{peptide}/{charge}"].append(spectrum)
    landmarks = {}
    for ion, each in spectra.items():
        on = [feature for feature in found.feature[each] if feature >= 0]
        apex = features.time[max(on, key=features.area.__getitem__)] if on else np.median(found.time[each])
        landmarks[ion] = float(apex)
    return landmarks


def _keys(features: Features, chosen: Integers) -> Floats:
    """Charge and m/z on one axis."""
    return features.charge[chosen] * 1e5 + features.mz[chosen]


def _lone_features(run: ScannedRun) -> Integers:
    """The largest features of those that have most of the area at their m/z and charge."""
    features = run.features
    # In a digest, singly charged ions are mostly background, which does not move with the peptides.
    chosen = (
        np.flatnonzero(features.charge > 1) if features.look_like_peptides() else np.arange(len(features.mz))
    )
    chosen = chosen[np.argsort(_keys(features, chosen))]
    keys, reach = _keys(features, chosen), 2 * run.tolerance.at(features.mz[chosen])
    running = np.concatenate([[0], np.cumsum(features.area[chosen])])
    around = (
        running[np.searchsorted(keys, keys + reach, "right")] - running[np.searchsorted(keys, keys - reach)]
    )
    chosen = chosen[features.area[chosen] > LONE_SHARE * around]
    return chosen[np.argsort(-features.area[chosen], kind="stable")[:MOST_LANDMARKS]]


def _catalogue(runs: Sequence[ScannedRun]) -> Floats:
    """The keys of these runs' lone features, with those merged that are within the tolerance."""
    lone = [(run, _lone_features(run)) for run in runs]
    keys = np.concatenate([_keys(run.features, chosen) for run, chosen in lone])
    reach = np.concatenate([run.tolerance.at(run.features.mz[chosen]) for run, chosen in lone])
    order = np.argsort(keys)
    group = np.cumsum(np.diff(keys[order], prepend=-np.inf) > reach[order]) - 1
    return np.bincount(group, keys[order]) / np.bincount(group)


def align_curves(
    curves: Sequence[Curve], seed: int, options: Options = PRESETS["default"], schedule: Schedule = SCHEDULE
) -> Alignment:
    """In this process, with two chains. The workflow runs the same steps as jobs."""
    prepared = prepare(
        "", {str(k): curve for k, curve in enumerate(curves)}, options, [], stream(seed, "alignment", "")
    )
    keys = [(seed, "alignment", "", chain) for chain in range(2)]
    problem = prepared.problem
    return pool_warps(
        prepared, [sample_warps(problem, schedule, stream(*key)) for key in keys] if problem else []
    )


def align_runs(runs: Sequence[ScannedRun], seed: int) -> list[Warp]:
    return align_curves(as_curves(runs), seed).warps
