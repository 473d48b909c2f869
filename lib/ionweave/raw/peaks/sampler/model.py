"""The model: what is fixed, and what is sampled. A cell is ion i in run j, and has six values.

    fitted(t) = exp(value[AREA]) · shape(t; value[CENTRE], value[WIDTH], value[TAILING])
                + value[BASELINE] · baseline + value[NEIGHBOUR] · neighbour(t)
    height(t) ~ Normal(fitted(t), noise / weight(t)²), but the scan is lost with probability loss[i]

If scans are censored, a lost one reads 0, and so does one under the cell's limit. Otherwise a lost one reads
noise about 0. The first four values have a second layer:

    value[k] ~ Normal(mean[i, k] + drift[k], scatter[i, k]); the area in a QC has scatter[i, QC_AREA]
    drift[k] ~ a Matérn-3/2 process over injection order, which starts afresh in each batch
    mean[i, k] ~ Normal(effects[k] · covariates[i], own_variance + z' Σ[k] z) for the three shape values,
                 where z is the ion's annotation, and Σ[k] ~ InverseWishart
    scatter[i, k] ~ InverseGamma(df/2, df · typical_scatter[k]/2), or = typical_scatter[k] if it is pooled

In Ranjbar et al. (2015), exp(value[AREA]) is η, the shape values are φ, loss is 1 − λ, noise is σₑ², effects
is B with φ₀, and scatter is σ_ε² or σ_η². `mean` is μ + B·x + A·z, of which only the sum is identified.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.raw.peaks.options import Options

AREA, CENTRE, WIDTH, TAILING, BASELINE, NEIGHBOUR = range(6)
VALUES, LAYERED, QC_AREA = 6, 4, 4
SHAPE = slice(CENTRE, LAYERED)
SHAPE_NAMES = ("centre", "log_width", "log_tailing")
COVARIATES = ("intercept", "mz", "rt")


class Traces(NamedTuple):
    """Cell c has the scans from first[c] to first[c + 1]."""

    first: Integers
    time: Floats  # from where the peak is expected, in typical peak widths
    height: Floats
    weight: Floats  # 1 / SD, up to the cell's `noise`
    neighbour: Floats
    baseline: Floats  # per cell, as is the next
    limit: Floats


class Sites(NamedTuple):
    """Each cell's log likelihood at a noise of 1, roughly: pull·v − v'·precision·v/2. It guides proposals."""

    precision: Floats
    pull: Floats


class Block(NamedTuple):
    """Ion i has the cells from first[i] to first[i + 1], in the order of injection."""

    traces: Traces
    sites: Sites
    first: Integers
    ion: Integers  # per cell, as are the next two
    run: Integers
    qc: Booleans
    level: Floats  # per ion, as are the next two: the prior mean of its log area
    covariates: Floats
    group: Integers  # its row of `Prior.annotations`
    repeats: int = 1  # of its own moves, in one sweep


class Prior(NamedTuple):
    annotations: Floats  # groups × random effects, of 0 and 1
    gaps: Floats  # per run: injections since the one before; infinite where a batch starts
    pooled: Booleans  # per column of `scatter`
    log_scatter: Floats  # normal priors on the log of `typical_scatter`: rows of mean, SD and lower bound
    drifting: Booleans  # per layered value
    log_process: Floats  # the same three rows, each layered values × (variance, length)
    annotation_scale: Floats  # per shape value: Σ's prior has this × df × the identity as its scale
    annotation_df: float
    own_variance: float = 0.01**2
    level_variance: float = 3.0**2
    intercept_variance: float = 1.0
    slope_prior: tuple[float, float] = (2.0, 0.1)  # inverse gamma, on the variance of a covariate's effects
    scatter_df: float = 4.0
    background_variance: float = 0.15**2  # about 1
    loss_prior: tuple[float, float] = (1.0, 30.0)  # beta
    noise_df: float = 10.0  # of a cell's noise about its ion's
    ion_noise_shape: float = 2.0  # an ion's noise is gamma about 1, or inverse gamma if its cells share it


class Local(NamedTuple):
    """What is sampled for each cell, and then for each ion."""

    value: Floats
    drift: Floats
    noise: Floats
    mean: Floats
    scatter: Floats
    ion_noise: Floats
    loss: Floats

    def part(self, cells: slice, ions: slice) -> "Local":
        """Views."""
        return Local(*(each[cells] for each in self[:3]), *(each[ions] for each in self[3:]))


class Common(NamedTuple):
    """What is sampled for all ions together."""

    effects: Floats  # shape values × covariates
    slope_variance: Floats
    annotation_root: Floats  # per shape value: the lower Cholesky factor of Σ
    typical_scatter: Floats
    process: Floats  # layered values × the logs of (variance, length)


class State(NamedTuple):
    local: Local
    common: Common


@dataclass(frozen=True)
class Problem:
    """Ions that share one set of common parameters."""

    options: Options
    prior: Prior
    blocks: list[Block]
    start: State
    target: Integers  # per cell: its row and column among the fraction's cells
    column: Integers
    log_scale: Floats  # per cell: what turns value[AREA] into the log of the table's area
    time_unit: float  # seconds

    def spans(self) -> list[tuple[slice, slice]]:
        """Each block's cells and ions."""
        ends = np.cumsum([(0, 0), *((len(block.ion), len(block.level)) for block in self.blocks)], axis=0)
        return [
            (slice(ends[k, 0], ends[k + 1, 0]), slice(ends[k, 1], ends[k + 1, 1]))
            for k in range(len(ends) - 1)
        ]


def mean_prior(block: Block, common: Common, prior: Prior) -> tuple[Floats, Floats]:
    """Ions × layered values: the prior mean and variance of `mean`."""
    centre, variance = np.empty((2, len(block.level), LAYERED))
    centre[:, AREA], variance[:, AREA] = block.level, prior.level_variance
    centre[:, SHAPE] = block.covariates @ common.effects.T
    variance[:, SHAPE] = group_variances(common, prior).T[block.group]
    return centre, variance


def group_variances(common: Common, prior: Prior) -> Floats:
    """Shape values × groups."""
    return prior.own_variance + ((prior.annotations @ common.annotation_root) ** 2).sum(axis=2)


def annotation_correlations(common: Common) -> Floats:
    """Shape values × random effects × random effects."""
    rows = common.annotation_root / np.linalg.norm(common.annotation_root, axis=2, keepdims=True)
    return rows @ rows.mT


def cell_scatter(block: Block, local: Local) -> Floats:
    """Each cell's variance about its mean and drift, in the first LAYERED columns."""
    scatter = local.scatter.take(block.ion, axis=0)
    scatter[:, AREA] = np.where(block.qc, scatter[:, QC_AREA], scatter[:, AREA])
    return scatter
