"""The parts of the model that options switch on: what is fixed about them, and what is sampled.

    expected[i, n] = offset[i, b] + Σ_j factors.loading[i, j] · factors.score[j, n]
                     + loading[i] · profile[k, n]

    loading[i] ~ Normal(loading_mean, loading_sd²), above zero
    ion i follows k with probability: its candidate weight for k + open_weight[i] · share[k]
    share ~ Dirichlet(concentration · base)        concentration ~ Exponential(1)
    (profile[k] − profile_centre[k]) / profile_scale[k] ~ Normal(0, Φ), or uniform on a sphere, or a leaf of
    the tree. Only the first may have a centre.

With overlapping membership an ion has a spike-and-slab loading on every protein instead. In Henao et al.
(2013), factors.loading is A, factors.score is z, loading is b, share is v and concentration is α.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.latent.model import Factors
from ionweave.metaproteins.sampler.covariance import Covariance, RunLayout
from ionweave.metaproteins.tree.coalescent import Tree


@dataclass(frozen=True)
class Structure:
    membership: str  # annotated, nearest, open or overlapping
    open_weight: Floats  # per ion
    concentration: float  # 0 to learn it
    base: Floats  # per protein, with mean 1
    loading_mean: float
    loading_sd: float
    profiles: str  # independent, sphere or tree
    profile_scale: Floats  # per protein
    layout: RunLayout
    laplace: bool  # else the factors' scores are Gaussian
    design: Floats  # the first rows of the factors' scores. They and their loadings' precisions stay fixed
    # The rest only affects mixing.
    collapse: (
        bool  # whether ions are also weighed against their listed candidates with profiles integrated out
    )
    open_share: float  # of the ions, which a sweep weighs against every protein
    particle_share: float  # of the sweeps, which take a particle step
    particle_lineages: int
    particles: int
    profile_centre: Floats | None = None  # proteins × runs
    scores: Floats | None = None  # of the factors beside the design, if they are held fixed

    def centre(self) -> Floats:
        if self.profile_centre is None:
            return np.zeros((len(self.profile_scale), len(self.layout.label)))
        return self.profile_centre


class Shares(NamedTuple):
    log_share: Floats  # per protein
    concentration: Floats  # one value


class Overlaps(NamedTuple):
    loading: Floats  # ions × proteins, mostly 0
    inclusion: Floats  # per protein: the probability of a loading that no annotation suggests


class Parts(NamedTuple):
    """Sampled beside `model.State`. Moves write into the arrays."""

    covariance: Covariance
    factors: Factors  # there may be none
    shares: Shares
    overlaps: Overlaps | None
    tree: Tree | None
