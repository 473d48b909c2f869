"""Φ, the covariance of a profile between runs, and its three priors.

Φ is block diagonal. `members` lists each block's runs, padded with -1, and a padded place has variance 1.

    identity     Φ = I
    diagonal     Φ[n, n] ~ InverseGamma(DIAGONAL_SHAPE, rate),  rate ~ Exponential(mean RATE_MEAN)
    replicates   one block, inverse Wishart with 10 N degrees of freedom and mean 0.9 · same sample + 0.1 · I
    time         a block per subject: exp(−Δt²/ℓ) + σ² · I, with log ℓ and log σ² ~ Normal(0, TIME_PRIOR_SD²)
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.mcmc.slices import slice_sample

DIAGONAL_SHAPE = 3.0
RATE_MEAN = 100.0
WISHART_DF_PER_RUN = 10
REPLICATE_CORRELATION = 0.9
TIME_PRIOR_SD = 2.0


class RunLayout(NamedTuple):
    form: str
    members: Integers  # blocks × members
    label: Floats  # per run: its time, or its sample's code


class Covariance(NamedTuple):
    blocks: Floats  # blocks × members × members
    parameters: Floats  # the rate of `diagonal`; log ℓ and log σ² of `time`


def run_layout(form: str, group: Integers, time: Floats) -> RunLayout:
    """`group` codes each run's sample for `replicates`, and its subject for `time`."""
    runs = np.arange(len(group))
    if form == "replicates":
        return RunLayout(form, runs[None], group.astype(float))
    if form != "time":
        return RunLayout(form, runs[:, None], time)
    size = np.bincount(group)
    members = np.full((len(size), size.max()), -1)
    members[np.arange(size.max()) < size[:, None]] = np.argsort(group, kind="stable")
    return RunLayout(form, members, (time - time.min()) / (np.ptp(time) or 1.0))


def start_covariance(layout: RunLayout) -> Covariance:
    if layout.form == "time":
        return Covariance(time_blocks(layout, parameters := np.array([0.0, -1.0])), parameters)
    if layout.form == "replicates":
        return Covariance(replicate_mean(layout)[None], np.empty(0))
    return Covariance(np.ones((len(layout.members), 1, 1)), np.array([DIAGONAL_SHAPE]))


def replicate_mean(layout: RunLayout) -> Floats:
    same = layout.label[:, None] == layout.label
    return REPLICATE_CORRELATION * same + (1 - REPLICATE_CORRELATION) * np.eye(len(same))


def time_blocks(layout: RunLayout, parameters: Floats) -> Floats:
    (length, noise), time, real = np.exp(parameters), layout.label[layout.members], layout.members >= 0
    identity = np.eye(time.shape[1])
    blocks = np.exp(-((time[:, :, None] - time[:, None]) ** 2) / length) + noise * identity
    return np.where(real[:, :, None] & real[:, None], blocks, identity)


def update_covariance(covariance: Covariance, layout: RunLayout, rows: Floats, rng: Generator) -> None:
    """Draw Φ given rows that are independent Normal(0, Φ)."""
    count, runs = rows.shape
    blocks, parameters = covariance
    if layout.form == "diagonal":
        precision = rng.gamma(DIAGONAL_SHAPE + count / 2, 1 / (parameters[0] + (rows**2).sum(axis=0) / 2))
        blocks[:, 0, 0] = 1 / precision
        parameters[0] = rng.gamma(1 + runs * DIAGONAL_SHAPE, 1 / (1 / RATE_MEAN + precision.sum()))
    elif layout.form == "replicates":
        df = WISHART_DF_PER_RUN * runs
        root = np.linalg.cholesky((df - runs - 1) * replicate_mean(layout) + rows.T @ rows)
        bartlett = np.tril(rng.standard_normal((runs, runs)), -1)
        bartlett += np.diag(np.sqrt(rng.chisquare(df + count - np.arange(runs))))
        factor = np.linalg.solve(bartlett, root.T)
        blocks[0] = factor.T @ factor
    elif layout.form == "time":
        _update_time(covariance, layout, rows, rng)


def _update_time(covariance: Covariance, layout: RunLayout, rows: Floats, rng: Generator) -> None:
    by_subject = np.where(layout.members >= 0, rows[:, layout.members], 0.0).transpose(1, 2, 0)
    scatter, parameters = by_subject @ by_subject.mT, covariance.parameters
    for index in range(len(parameters)):

        def log_density(x: float, index: int = index) -> float:
            parameters[index] = x
            blocks = time_blocks(layout, parameters)
            sign, log_determinant = np.linalg.slogdet(blocks)
            if sign.min() <= 0:
                return -np.inf
            misfit = (np.linalg.inv(blocks) * scatter).sum() + len(rows) * log_determinant.sum()
            return -(misfit + (x / TIME_PRIOR_SD) ** 2) / 2

        parameters[index] = slice_sample(log_density, parameters[index], 8 / np.sqrt(rows.size), rng)
    covariance.blocks[:] = time_blocks(layout, parameters)
