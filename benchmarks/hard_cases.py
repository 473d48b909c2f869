"""Parts of the model that the sets with known truth do not need, each on a study with what it is for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from ablation import fit_variants
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.simulate.peptides import Recipe, simulate_study

BASE = Recipe(proteins=800, changed_share=0, unchanged_sd=0, shared_share=0)
SEEDS = 3


class Case(NamedTuple):
    """Changes are planted in every condition but the first, in each independently."""

    recipe: Recipe
    changed_share: float = 0.15
    mean_change: float = 0.0
    change_sd: float = 1.2
    further_sd: float = 0.0  # between the samples of the last condition


CASES = {
    "noise membership": Case(replace(BASE, stray_share=0.15)),
    "recentring": Case(replace(BASE, sample_sd=0.3, replicates=8), 0.3, mean_change=0.7, change_sd=0.2),
    "run weights": Case(replace(BASE, replicates=3, sample_sd=0.1), further_sd=0.5),
}


def hard_cases() -> pd.DataFrame:
    """Means over the seeds, with each part and without it."""
    rows = [
        {"case": part} | figures
        for part, case in CASES.items()
        for seed in range(SEEDS)
        for figures in _measure(part, case, stream(seed, part))
    ]
    return pd.DataFrame(rows).groupby(["case", "with_part"], sort=False).mean()


def _measure(part: str, case: Case, rng: Generator) -> Iterator[dict[str, float]]:
    simulation, conditions = simulate_study(case.recipe, rng), case.recipe.conditions
    table, sheet, shape = simulation.table, simulation.sheet, simulation.effect.shape
    effect = (rng.random(shape) < case.changed_share) * rng.normal(case.mean_change, case.change_sd, shape)
    effect[:, 0] = 0
    condition = np.array([conditions.index(name) for name in sheet.column("condition")])
    profiles = rng.normal(effect[:, condition], case.further_sd * (condition == len(conditions) - 1))
    row = {name: k for k, name in enumerate(simulation.proteins)}
    table = replace(table, intensity=table.intensity + profiles[[row[name] for name in table.proteins]])

    study = Study(table, sheet, "", len(table.ions), {}, [])
    for without, abundances, differences in fit_variants(study, ["nothing", part]):
        rows = [row[name] for name in abundances.proteins]
        one, other = np.array([[conditions.index(name) for name in pair] for pair in differences.pairs]).T
        found = differences.contrasts
        truth = (effect[rows][:, one] - effect[rows][:, other]).T
        called, right = found.q_value < 0.05, truth * found.estimate > 0
        yield {
            "with_part": without == "nothing",
            "error": np.abs(found.estimate - truth).mean(),
            "true": (called & right).sum(),
            "false": (called & ~right).sum(),
        }
