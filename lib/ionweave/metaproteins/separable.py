"""The default model, in which each protein can be sampled alone.

Each ion has a *home*: its razor protein, or with no annotation the protein that it resembles most. It may
follow another, but then meets a *stand-in* for that protein, which is held close to a quick fit of it. So a
profile rests on the ions whose home it is, and no group of ions can take over a small protein. The factors'
scores come from the same fit.

Where a protein's ions disagree, either party could be the protein, and chains would settle on different ones.
So one ion of each protein is its *reference*, and stays.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.mode import Mode, fit_mode, leading_directions
from ionweave.latent.model import NOISE, Observations, Prior
from ionweave.metaproteins.low_rank import fit_low_rank
from ionweave.metaproteins.sampler.shares import candidate_ions
from ionweave.metaproteins.sampler.structure import Structure
from ionweave.metaproteins.seeds import Nearest

LEAST_REVIEW = 0.3
LISTED_SHARE = 0.1  # of the usual open steps; only they let an ion change its loading as it moves


class Separated(NamedTuple):
    """The state has every protein's profile, and after them every stand-in."""

    prior: Prior
    structure: Structure
    rough_profile: Floats
    home: Integers


def separate(
    ions: Observations, prior: Prior, structure: Structure, razor: Integers, nearest: Nearest, factors: int
) -> Separated:
    count = len(structure.profile_scale)
    mode = fit_mode(ions, prior.cell_variance, razor, count, structure.loading_sd)
    fitted = fit_low_rank(mode, indicators(ions.batch))
    home, (having, first) = np.zeros(len(razor), np.int64), np.unique(nearest.edges.ion, return_index=True)
    home[having] = nearest.edges.protein[first]
    home = np.where(razor == NOISE, home, razor)

    ion, protein = candidate_ions(prior), prior.candidate_protein
    at_home = protein == home[ion]
    kept = at_home | ~_references(mode, razor, nearest.closer)[ion]
    prior = prior._replace(
        first_candidate=np.searchsorted(ion[kept], np.arange(len(razor) + 1)),
        candidate_protein=np.where(at_home | (protein == NOISE), protein, protein + count)[kept],
        candidate_log_weight=prior.candidate_log_weight[kept],
        review_share=np.maximum(prior.review_share, LEAST_REVIEW),
    )
    structure = replace(
        structure,
        base=np.tile(structure.base, 2),
        profile_centre=np.vstack([fitted.centre, fitted.mean]),
        profile_scale=np.append(fitted.scale, fitted.sd),
        scores=leading_directions(mode, factors),
        open_share=structure.open_share * (LISTED_SHARE if structure.collapse else 1),
    )
    return Separated(prior, structure, np.tile(fitted.mean, (2, 1)), home)


def _references(mode: Mode, razor: Integers, belongs_elsewhere: Booleans) -> Booleans:
    """Of each protein, the most informative ion that does not seem to be another protein's."""
    information = mode.weight.sum(axis=1) / mode.noise_variance * mode.loading**2
    order = np.lexsort((-information, belongs_elsewhere, razor))
    protein, first, size = np.unique(razor[order], return_index=True, return_counts=True)
    chosen = order[first]
    return np.isin(
        np.arange(len(razor)), chosen[(protein != NOISE) & ((size > 1) | ~belongs_elsewhere[chosen])]
    )
