"""A simulated table that drifts over its injections, with what it would be without."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import make_sheet
from ionweave.data.study import Study


@dataclass(frozen=True)
class Recipe:
    """SDs are in log2."""

    ions: int = 200
    runs: int = 60
    batches: int = 2
    qc_every: int = 6  # 0 gives no QCs
    drift_sd: float = 0.25  # of the loadings on a slope, a wave and a settling after each batch's start
    step_sd: float = 0.3
    injection_sd: float = 0.0  # of the loadings on one effect per injection
    sample_sd: float = 0.3  # of each ion's own biology; three factors that ions share have half of it each
    noise_sd: float = 0.1
    peptides: int = 0  # of a protein, which then have one biology; 0 gives no proteins


def simulate_drift(recipe: Recipe, rng: Generator) -> tuple[Study, Floats]:
    """The study, whose runs are in the order of injection, and its biology + noise."""
    ions, runs, order = recipe.ions, recipe.runs, np.arange(recipe.runs)
    qc = order % recipe.qc_every == 0 if recipe.qc_every else np.zeros(runs, bool)
    batch = order * recipe.batches // runs
    since = order - np.searchsorted(batch, batch)
    shapes = np.array([2 * since / since.max(), np.sin(order / 5), 2 * np.exp(-since / 6)])
    technical = rng.normal(0, recipe.drift_sd, (ions, 3)) @ shapes
    technical += rng.normal(0, recipe.step_sd, (ions, recipe.batches))[:, batch]
    technical += np.outer(rng.normal(0, recipe.injection_sd, ions), rng.standard_normal(runs))
    biology = rng.standard_normal((ions, runs)) + rng.normal(0, 0.5, (ions, 3)) @ rng.standard_normal(
        (3, runs)
    )
    protein = np.arange(ions) // max(recipe.peptides, 1)
    truth = rng.normal(20, 2, (ions, 1)) + recipe.sample_sd * biology[protein] * ~qc
    truth += rng.normal(0, recipe.noise_sd, truth.shape)
    sheet = make_sheet(
        {
            "sample": [f"run{place + 1}" for place in order],
            "order": [str(place + 1) for place in order],
            "batch": [str(code + 1) for code in batch],
            "role": np.where(qc, "qc", "study").tolist(),
        }
    )
    unknown = {name: np.full(ions, np.nan) for name in ("score", "mz", "rt", "charge")}
    names = [f"ion{i + 1:07}" for i in range(ions)]
    proteins = [f"P{code + 1:06}" if recipe.peptides else "" for code in protein]
    table = IonTable(names, sheet.runs, truth + technical, [""] * ions, proteins, **unknown)  # type: ignore[arg-type]
    return Study(table, sheet, "simulated", ions, {}, []), truth
