"""The Dirichlet prior on where ions go when they do not follow their annotation."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from ionweave.data.arrays import Integers
from ionweave.latent.model import NOISE, Prior, State
from ionweave.mcmc.slices import slice_sample
from ionweave.metaproteins.sampler.structure import Shares, Structure


def candidate_ions(prior: Prior) -> Integers:
    return np.repeat(np.arange(len(prior.first_candidate) - 1), np.diff(prior.first_candidate))


def with_open_weights(prior: Prior, structure: Structure, shares: Shares) -> Prior:
    """The listed candidates with their whole prior weight: by annotation, and by share."""
    with np.errstate(divide="ignore"):
        by_share = (
            np.log(structure.open_weight)[candidate_ions(prior)] + shares.log_share[prior.candidate_protein]
        )
    by_share[prior.candidate_protein == NOISE] = -np.inf
    return prior._replace(candidate_log_weight=np.logaddexp(prior.candidate_log_weight, by_share))


def update_shares(state: State, prior: Prior, structure: Structure, shares: Shares, rng: Generator) -> None:
    """Draw which ions are where they are by share, then the concentration, then the shares."""
    ion = candidate_ions(prior)
    held = prior.candidate_protein == state.protein[ion]
    by_annotation = np.bincount(ion[held], np.exp(prior.candidate_log_weight[held]), len(state.protein))
    by_share = structure.open_weight * np.exp(shares.log_share)[state.protein]
    free = (state.protein != NOISE) & (
        rng.random(len(by_share)) * (by_share + by_annotation) >= by_annotation
    )
    counts = np.bincount(state.protein[free], minlength=len(shares.log_share))
    used, base = counts[counts > 0], structure.base[counts > 0]

    def log_density(log_alpha: float) -> float:
        alpha = np.exp(log_alpha)
        whole = gammaln(len(counts) * alpha) - gammaln(len(counts) * alpha + used.sum())
        return whole + (gammaln(alpha * base + used) - gammaln(alpha * base)).sum() - alpha + log_alpha

    if not structure.concentration:
        shares.concentration[0] = np.exp(slice_sample(log_density, np.log(shares.concentration[0]), 1.0, rng))
    # A gamma draw of small shape underflows, but its logarithm need not.
    shape = shares.concentration[0] * structure.base + counts
    log_gamma = np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(len(shape)) / shape
    log_gamma -= log_gamma.max()
    shares.log_share[:] = log_gamma - np.log(np.exp(log_gamma).sum())
