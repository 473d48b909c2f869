"""Simulated studies taken through linking, with features read off the truth in place of a detector's."""

from dataclasses import replace

import numpy as np

from ionweave.data.raw.scans import Features, Identifications, MassTolerance, ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.mcmc.streams import stream
from ionweave.raw.linking.fraction import extract_fraction
from ionweave.raw.linking.gather import gather_ions
from ionweave.simulate.spectra import simulate_identifications, simulate_scans

TOLERANCE = MassTolerance(8.0, 0.0)
WIDTH = 9.0


def make_run(features=(), spectra=(), time=None):
    """From rows of (m/z, time, area, charge), and of (peptide, m/z, time, charge, q-value, feature)."""
    time = np.arange(0.0, 600) if time is None else time
    mz, apex, area, charge = np.array(features, float).reshape(-1, 4).T
    peptides = [row[0] for row in spectra]
    at_mz, at_time, at_charge, q, feature = np.array([row[1:] for row in spectra], float).reshape(-1, 5).T
    proteins = [f"P_{peptide}" for peptide in peptides]
    return ScannedRun(
        time=time,
        total=np.ones(len(time)),
        channels=np.ones((len(time), 1), np.float32),
        tolerance=TOLERANCE,
        peak_width=WIDTH,
        features=Features(mz, apex, np.full(len(mz), WIDTH), area, charge.astype(int), np.full(len(mz), 2)),
        identifications=Identifications(
            peptides, proteins, at_mz, at_time, at_charge.astype(int), q, feature.astype(int)
        ),
        dropped={},
        warnings=[],
    )


def straight_warp(half_width=0.5):
    time = np.array([0.0, 600])
    return Warp(time, time, time - half_width, time + half_width)


def observe(study, index, missed=0.25):
    """A run's scans, and its strong ions as features, but for a share that is missed."""
    rng, ions = stream(1, "observe", index), study.ions
    scans, found = simulate_scans(study, index, rng), simulate_identifications(study, index, rng)
    area = np.exp2(study.area[:, index])
    strong = area * ions.pattern[:, 0] / study.width > 5 * study.recipe.detection_limit
    seen = strong & (rng.random(len(area)) >= missed)
    mz = ions.mz * (1 + 1e-6 * rng.normal(study.ppm_offset[index], 0.7, len(area)))
    features = np.column_stack([mz, rng.normal(study.apex[:, index], 0.4), area, ions.charge])[seen]
    spectra = []
    for k in np.flatnonzero(found.q_value <= 0.01):
        near = (abs(features[:, 0] / found.mz[k] - 1) < 1e-5) & (abs(features[:, 1] - found.time[k]) < WIDTH)
        row = (found.mz[k], found.time[k], found.charge[k], found.q_value[k])
        spectra.append((found.peptides[k], *row, near.argmax() if near.any() else -1))
    return scans, make_run(features, spectra, scans.time)


def with_band(warp, half_width):
    return replace(warp, lower=warp.aligned - half_width, upper=warp.aligned + half_width)


def link_fraction(name, names, scans, runs, warps):
    return extract_fraction(name, names, [[each] for each in scans], runs, warps)[0]


def quantify(study):
    scans, runs = zip(*(observe(study, k) for k in range(len(study.warps))), strict=True)
    fraction = link_fraction("", study.sheet.runs, scans, runs, study.warps)
    return fraction, *gather_ions([fraction], study.sheet.runs)


def true_ions(study, table):
    """The simulated ion of each row, or -1."""
    ppm = 1e6 * (table.mz[:, None] / study.ions.mz - 1) - study.ppm_offset.mean()
    distance = np.hypot(ppm / 8, (table.rt[:, None] - study.time) / 10)
    return np.where(distance.min(axis=1) < 1, distance.argmin(axis=1), -1)
