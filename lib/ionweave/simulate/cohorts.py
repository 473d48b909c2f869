"""Cohorts with an outcome, drawn from one population and measured in any number of laboratories.

A protein's log2 amount is its effect in the cases, factors that it shares with others, a subject's term and
a sample's. A laboratory has its own response to each ion, gradient, mass error and identifications.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import make_sheet
from ionweave.data.study import Study
from ionweave.simulate.digest import Digest, digest_proteins

FACTORS = 6
SHARED_VARIANCE = 0.3
SUBJECT_VARIANCE = 0.7  # of the rest


@dataclass(frozen=True)
class Population:
    digest: Digest
    proteins: list[str]
    level: Floats  # per ion
    sd: Floats  # per protein
    effect: Floats  # in SDs
    loadings: Floats


@dataclass(frozen=True)
class Laboratory:
    """SDs are in log2."""

    batches: int = 1
    batch_sd: float = 0.2  # of whole proteins, and again of single ions
    response_sd: float = 0.0  # of single ions, against the population's levels
    gain: float = 0.0
    minutes: float = 60.0
    bend: float = 1.0  # time goes with this power of the elution order
    ppm: float = 0.0
    unidentified: float = 0.0  # the share of ions
    lost: float = 0.0


@dataclass(frozen=True)
class Measured:
    study: Study  # with the outcome in the column "outcome", as 0 or 1
    label: Integers  # per run
    ions: Integers  # per row of the table: the population's ion


def make_population(proteins: int, markers: int, effect: float, rng: Generator) -> Population:
    digest = digest_proteins(rng.geometric(1 / 5, proteins), np.zeros(proteins), rng)
    level = rng.normal(22, 1.5, proteins)[digest.protein] + rng.normal(0, 1.3, len(digest.mz))
    effects = np.zeros(proteins)
    effects[rng.choice(proteins, markers, replace=False)] = effect * rng.choice([-1, 1], markers)
    loadings = rng.standard_normal((proteins, FACTORS))
    loadings *= np.sqrt(SHARED_VARIANCE) / np.linalg.norm(loadings, axis=1, keepdims=True)
    names = [f"SIM{k + 1:05}" for k in range(proteins)]
    return Population(digest, names, level, 0.5 * rng.lognormal(0, 0.3, proteins), effects, loadings)


def draw_amounts(population: Population, label: Integers, visits: int, rng: Generator) -> Floats:
    """Proteins × samples, for `visits` samples from each subject in turn."""

    def variation(count: int) -> Floats:
        own = np.sqrt(1 - SHARED_VARIANCE) * rng.standard_normal((len(population.sd), count))
        return population.loadings @ rng.standard_normal((FACTORS, count)) + own

    lasting = np.outer(population.effect, label) + np.sqrt(SUBJECT_VARIANCE) * variation(len(label))
    passing = np.sqrt(1 - SUBJECT_VARIANCE) * variation(len(label) * visits)
    return population.sd[:, None] * (lasting.repeat(visits, axis=1) + passing)


def measure(
    population: Population, amounts: Floats, label: Integers, lab: Laboratory, rng: Generator
) -> Measured:
    """`label` is per subject."""
    digest, (ions, runs) = population.digest, (len(population.level), amounts.shape[1])
    subject = np.arange(runs) // (runs // len(label))
    batch = rng.permutation(runs) % lab.batches
    steps = rng.normal(0, lab.batch_sd, (len(amounts), lab.batches))[digest.protein]
    steps += rng.normal(0, lab.batch_sd, steps.shape) + rng.normal(0, lab.response_sd, (ions, 1))
    expected = population.level[:, None] + amounts[digest.protein] + steps[:, batch]
    noise = 0.2 * np.exp2((22 - expected.clip(17, 27)) / 4) * rng.standard_t(4, expected.shape)
    intensity = expected + noise + rng.normal(lab.gain, 0.3, runs)
    intensity[rng.normal(0.7 * (expected - 19.5) + rng.normal(0, 0.7, (ions, 1))) < 0] = np.nan

    kept = rng.permutation(
        np.flatnonzero(np.isfinite(intensity).any(axis=1) & (rng.random(ions) >= lab.lost))
    )
    named = rng.random(ions) >= lab.unidentified
    columns = {
        "sample": [f"run{n + 1}" for n in range(runs)],
        "outcome": [str(label[k]) for k in subject],
        "subject": [f"subject{k + 1}" for k in subject],
        "batch": [f"day{code + 1}" for code in batch],
    }
    table = IonTable(
        ions=[f"feature{row + 1:06}" for row in range(len(kept))],
        runs=columns["sample"],
        intensity=intensity[kept],
        peptides=[digest.peptides[i] if named[i] else "" for i in kept],
        proteins=[population.proteins[digest.protein[i]] if named[i] else "" for i in kept],
        score=np.full(len(kept), np.nan),
        mz=(digest.mz * (1 + 1e-6 * rng.normal(lab.ppm, 2, ions)))[kept],
        rt=lab.minutes * (digest.elution**lab.bend + rng.normal(0.1, 0.004, ions))[kept],
        charge=digest.charge[kept].astype(float),
    )
    return Measured(Study(table, make_sheet(columns), "simulated", len(kept), {}, []), label[subject], kept)


def simulate_cohort(
    population: Population, controls: int, cases: int, lab: Laboratory, rng: Generator, visits: int = 1
) -> Measured:
    label = np.repeat([0, 1], [controls, cases])
    return measure(population, draw_amounts(population, label, visits, rng), label, lab, rng)
