"""Protein profiles for the predictor, from a model whose ion parameters can be stored and held fixed.

It is the protein stage's likelihood, taken at its mode. For ion i of protein k, in run n of batch b:

    value[i, n] = scale[n] + level[i] + offset[i, b] + profile[k, n] + Student-t noise of variance noise[i]
    logit P(seen) = detection[i] + ease[i, b] + depth[n] + SLOPE · profile[k, n]
    profile[k, n] ~ Normal(centre[k, b], variance[k])

Training learns level, noise, detection and variance. A new study keeps them, and fits the rest anew, so its
profiles stand on the training study's scale however few its runs. A protein's offsets average zero in each
batch: what a batch does to the whole protein stays in the profile, for batches.py to judge.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.samples import indicators

SLOPE = 1.0  # logits per log2
TAIL_DF = 4
ROUNDS = 12
START_NOISE = 0.1
LEAST_VARIANCE = 1e-4
PRIOR_RUNS = 4  # the weight of the typical ion in each ion's noise, and of zero in a batch's centre


@dataclass(frozen=True)
class Ions:
    """Per ion, sorted by protein."""

    protein: Integers
    level: Floats
    spread: Floats  # the variance of its scaled values
    observed: Floats  # the share of runs
    noise: Floats
    detection: Floats
    variance: Floats  # of its protein's profile

    def select(self, rows: Integers | Booleans) -> "Ions":
        return Ions(**{name: values[rows] for name, values in vars(self).items()})

    def precision(self) -> Floats:
        """What each ion says about its protein in the mean run."""
        return self.observed * (1 / self.noise + SLOPE**2 * (1 - self.observed))

    def steadiness(self) -> Floats:
        """Its weight in the scale of a run. A faint ion is seen only when high, so it counts for little."""
        return self.observed**4 / (self.spread + np.quantile(self.spread, 0.1))


def learn_profiles(values: Floats, protein: Integers, batch: Integers, scaled: bool) -> tuple[Floats, Ions]:
    """The profiles, proteins × runs, and the ions' parameters. Each ion must have a value."""
    ions, scale = describe_ions(values, protein, scaled)
    return _fit(values - scale, ions, batch, learn=True)


def describe_ions(values: Floats, protein: Integers, scaled: bool) -> tuple[Ions, Floats]:
    """The ions' parameters before any profile is fitted, and the runs' scales."""
    observed, scale = np.isfinite(values).mean(axis=1), np.zeros(values.shape[1])
    for _ in range(3 if scaled else 1):
        level = row_means(values - scale)
        spread = row_means((values - scale - level[:, None]) ** 2) + LEAST_VARIANCE
        noise, odds = np.minimum(START_NOISE, spread / 2), (observed + 0.01) / (1.01 - observed)
        ions = Ions(protein, level, spread, observed, noise, np.log(odds), np.ones(len(level)))
        if scaled:
            scale = run_scales(values, ions)
    return ions, scale


def infer_profiles(values: Floats, ions: Ions, batch: Integers, scaled: bool) -> Floats:
    """A row for each protein that `ions` still has."""
    return _fit(values - (run_scales(values, ions) if scaled else 0), ions, batch, learn=False)[0]


def run_scales(values: Floats, ions: Ions) -> Floats:
    """Robust means of the ratios to the stored levels. A protein with many ions counts as its root."""
    ratios, seen = np.nan_to_num(values - ions.level[:, None]), np.isfinite(values)
    steadiness = ions.steadiness()
    steadiness /= np.sqrt(np.bincount(ions.protein, ions.observed)[ions.protein])
    weight = base = seen * steadiness[:, None]
    for _ in range(5):
        scale = (weight * ratios).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
        squares = (ratios - scale) ** 2
        typical = (weight * squares).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
        weight = base / (1 + squares / (TAIL_DF * typical + LEAST_VARIANCE))
    return scale


def _fit(values: Floats, ions: Ions, batch: Integers, learn: bool) -> tuple[Floats, Ions]:
    """Newton steps on one block at a time, with EM steps for the variances."""
    _, first, row = np.unique(ions.protein, return_index=True, return_inverse=True)
    seen, in_batch = np.isfinite(values), indicators(batch)
    centred = np.nan_to_num(values - ions.level[:, None])
    offset, ease = np.zeros((2, len(values), in_batch.shape[1]))
    offset_variance, ease_variance = np.full((2, in_batch.shape[1]), 0.25)
    depth, weight = np.zeros(len(batch)), seen / ions.noise[:, None]
    profile = np.add.reduceat(weight * centred, first) / (np.add.reduceat(weight, first) + 1)
    for _ in range(ROUNDS):
        expected = profile[row]
        pull, precision = (weight * (centred - expected)) @ in_batch, weight @ in_batch
        offset, offset_variance = _offsets(pull, precision, offset_variance, first, row)
        residual = centred - offset[:, batch] - expected
        weight = seen * (TAIL_DF + 1) / (TAIL_DF * ions.noise[:, None] + residual**2)

        chance = expit((ions.detection[:, None] + ease)[:, batch] + depth + SLOPE * expected)
        surprise, curvature = seen - chance, chance * (1 - chance) + 0.02  # the floor damps steps in a tail
        step = np.clip(surprise.sum(axis=0) / curvature.sum(axis=0), -2, 2)
        depth += step
        surprise -= curvature * step
        precision = curvature @ in_batch + 1 / ease_variance
        step = (surprise @ in_batch - ease / ease_variance) / precision
        ease += step
        ease_variance = (ease**2 + 1 / precision).mean(axis=0)
        surprise -= curvature * step[:, batch]

        prior = 1 / ions.variance[first, None]
        precision = np.add.reduceat(weight + SLOPE**2 * curvature, first) + prior
        centre = (profile @ in_batch / (in_batch.sum(axis=0) + PRIOR_RUNS))[:, batch]
        pull = np.add.reduceat(weight * residual + SLOPE * surprise, first) + prior * (centre - profile)
        step = pull / precision
        profile += step
        if learn:
            mean, variance = profile.mean(axis=1), ((profile - centre) ** 2 + 1 / precision).mean(axis=1)
            profile -= mean[:, None]
            residual -= step[row]
            lift = mean[row] + (weight * (residual + offset[:, batch])).sum(axis=1) / weight.sum(axis=1)
            centred -= lift[:, None]
            common = ease @ in_batch.mean(axis=0)
            ease -= common[:, None]
            ions = replace(
                ions,
                level=ions.level + lift,
                noise=_noise(ions, weight * (residual**2 + 1 / precision[row])),
                detection=ions.detection + common + SLOPE * mean[row],
                variance=variance[row] + LEAST_VARIANCE,
            )
    return profile, ions


def _offsets(
    pull: Floats, precision: Floats, variance: Floats, first: Integers, row: Integers
) -> tuple[Floats, Floats]:
    """How each ion departs from its protein in each batch, and each batch's variance of that."""
    mean, weight = pull / np.maximum(precision, 1e-300), precision / (1 + precision * variance)
    total = np.maximum(np.add.reduceat(weight, first), 1e-300)[row]
    offset = variance * weight * (mean - np.add.reduceat(weight * mean, first)[row] / total)
    freedom = (variance * weight * (1 - weight / total)).sum(axis=0)
    return offset, ((offset**2).sum(axis=0) + START_NOISE) / (freedom + 1)


def _noise(ions: Ions, squares: Floats) -> Floats:
    """An ion alone in its protein cannot show its noise, and keeps the start."""
    alone, runs = np.bincount(ions.protein)[ions.protein] == 1, ions.observed * squares.shape[1]
    if alone.all():
        return ions.noise
    own = ions.noise * squares.sum(axis=1)
    typical = np.median((own / runs)[~alone])
    return np.where(alone, ions.noise, (own + PRIOR_RUNS * typical) / (runs + PRIOR_RUNS) + LEAST_VARIANCE)
