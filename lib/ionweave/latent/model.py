"""The latent protein model: what is fixed, and what is sampled.

For ion i in run n of batch b, on log2 intensities less the ion's mean:

    expected[i, n] = offset[i, b] + loading[i] · profile[protein[i], n]
    value[i, n]    ~ Normal(expected[i, n], noise_variance[i] · cell_variance[i, n] / tail_weight[i, n])
    the cell is observed if detection[i, n] > 0, where
    detection[i, n] ~ Normal(ion_detection[i] + run_detection[n] + detectability[i, b]
                             + detection_slope · expected[i, n], 1)

    offset ~ Normal(0, offset_variance)            detectability ~ Normal(0, detectability_variance)
    tail_weight ~ Gamma(tail_df/2, rate tail_df/2)   1/noise_variance ~ Gamma(ion_df/2, rate ion_df/2)
    profile[k, n] ~ Normal(0, profile_variance[k])   profile_variance ~ a weighted grid
    protein[i] ~ a weighted list of candidates

A candidate is a protein or NOISE. An ion in NOISE follows no protein: it has a profile of its own, with
variance `stray_variance`, which is only ever held as part of `expected`. Shared ions show a sum of
profiles, so the protein stage splits them first, in `quantify/shared/splitting.py`.

In Henao et al. (2013), offset is μ, profile is w, protein is u and noise_variance is ψ. The loadings are 1
unless the model has the further parts of `metaproteins/sampler/structure.py`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers

NOISE = -1


class Observations(NamedTuple):
    """The data of a set of whole components."""

    value: Floats  # ions × runs; NaN where missing
    batch: Integers  # per run
    modelled: NDArray[np.bool_]  # ions × runs; a batch in which an ion is never seen says nothing about it


class Prior(NamedTuple):
    """Everything that a chain holds fixed."""

    first_candidate: Integers  # ion i's candidates are first_candidate[i]:first_candidate[i + 1]
    candidate_protein: Integers
    candidate_log_weight: Floats
    review_share: Floats  # per ion: the share of sweeps that weigh its candidates; it only affects mixing
    offset_variance: float
    cell_variance: Floats
    tail_df: int  # 0 for Gaussian noise
    ion_df: float
    ion_detection: Floats
    run_detection: Floats
    detection_slope: float  # 0 for values missing at random
    detectability_variance: float
    profile_variances: Floats
    profile_log_weights: Floats
    stray_variance: float


class State(NamedTuple):
    """Everything that a chain samples. Moves write into the arrays."""

    protein: Integers  # per ion
    loading: Floats  # per ion
    offset: Floats  # ions × batches
    profile: Floats  # proteins × runs
    profile_variance: Floats  # per protein
    expected: Floats  # ions × runs
    noise_variance: Floats  # per ion
    tail_weight: Floats  # ions × runs
    detection: Floats  # ions × runs
    detectability: Floats  # ions × batches


class Factors(NamedTuple):
    """Systematic factors, which only the metaprotein model has."""

    loading: Floats  # ions × factors
    score: Floats  # factors × runs
    precision: Floats  # per factor, of its loadings: ρ
    score_variance: Floats  # factors × runs: τ
    rate: Floats  # one value: λ²
