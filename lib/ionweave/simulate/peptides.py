"""A simulated peptide table, with its truth.

It shares no distribution's constants with the models that are tested on it. Its noise is normal with some
wild values, where theirs is Student-t, and its detection curve is logistic, where theirs is a probit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet, make_sheet


@dataclass(frozen=True)
class Recipe:
    """SDs are in log2. The SDs of changes are those of a difference between two conditions."""

    proteins: int = 400
    conditions: tuple[str, ...] = ("control", "treated")
    replicates: int = 4
    batches: int = 1
    changed_share: float = 0.15
    change_sd: float = 1.2
    unchanged_sd: float = 0.03
    ratio_error: float = 0.07  # the share of its size by which a measured change is off
    sample_sd: float = 0.15
    ion_shift: float = 0.2  # in units of the ion's noise SD
    shared_share: float = 0.04
    stray_share: float = 0.01
    detection_limit: float = 19.5  # the intensity at which half of the cells are observed


@dataclass(frozen=True)
class Simulation:
    table: IonTable
    sheet: SampleSheet
    proteins: list[str]
    effect: NDArray[np.float64]  # proteins × conditions
    abundance: NDArray[np.float64]  # proteins × runs, up to a constant per protein


def simulate_study(recipe: Recipe, rng: Generator) -> Simulation:
    sheet = _sheet(recipe)
    condition = np.array([recipe.conditions.index(name) for name in sheet.column("condition")])
    count, runs = recipe.proteins, len(condition)
    sd = np.where(rng.random(count) < recipe.changed_share, recipe.change_sd, recipe.unchanged_sd)
    effect = rng.normal(0, sd[:, None] / np.sqrt(2), (count, len(recipe.conditions)))
    measured = effect * rng.normal(1, recipe.ratio_error, (count, 1))
    sample_sd = recipe.sample_sd * rng.lognormal(0, 0.4, (count, 1))
    abundance = measured[:, condition] + sample_sd * rng.standard_normal((count, runs))

    protein = np.repeat(np.arange(count), rng.geometric(1 / 6, count))
    ions = len(protein)
    profile = abundance[protein]
    stray = rng.random(ions) < recipe.stray_share
    profile[stray] = rng.normal(0, 1.2, (stray.sum(), runs))
    level = rng.normal(22, 1.5, count)[protein] + rng.normal(0, 1.3, ions)
    offset = level[:, None] + rng.normal(0, 0.4, (ions, recipe.batches))
    expected = offset[:, sheet.batches()] + profile
    noise_sd = 0.25 * np.exp2((22 - expected.clip(17, 27)) / 4) * rng.lognormal(0, 0.45, (ions, 1))
    shift = recipe.ion_shift * rng.standard_normal((ions, len(recipe.conditions)))[:, condition]
    noise = rng.normal(0, np.where(rng.random(expected.shape) < 0.06, 3.5, 1))
    intensity = expected + noise_sd * (shift + noise) + rng.normal(0, 0.3, runs)
    detection = rng.logistic(1.35 * (expected - recipe.detection_limit) + rng.normal(0, 1.1, (ions, 1)))
    intensity[detection < 0] = np.nan

    names = [f"SIM{k + 1:05}" for k in range(count)]
    other = np.where(rng.random(ions) < recipe.shared_share, (protein + 1) % count, protein)
    kept = np.flatnonzero(np.isfinite(intensity).any(axis=1))
    table = IonTable(
        ions=[f"ion{i + 1:07}" for i in kept],
        runs=sheet.runs,
        intensity=intensity[kept],
        peptides=[""] * len(kept),
        proteins=[";".join(sorted({names[protein[i]], names[other[i]]})) for i in kept],
        **{name: np.full(len(kept), np.nan) for name in ("score", "mz", "rt", "charge")},
    )
    return Simulation(table, sheet, names, effect, abundance)


def _sheet(recipe: Recipe) -> SampleSheet:
    cells = [(name, number) for name in recipe.conditions for number in range(recipe.replicates)]
    columns = {
        "sample": [f"simulated_{name}_{number + 1}" for name, number in cells],
        "condition": [name for name, _ in cells],
    }
    if recipe.batches > 1:
        columns["batch"] = [f"day{number % recipe.batches + 1}" for _, number in cells]
    return make_sheet(columns)
