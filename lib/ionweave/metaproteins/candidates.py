"""The places that each ion is weighed against, with their prior probabilities."""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.latent.model import NOISE, Prior
from ionweave.metaproteins.options import Options


class Edges(NamedTuple):
    ion: Integers
    protein: Integers


def with_candidates(
    prior: Prior, annotation: Edges, nearest: Edges, base: Floats, options: Options
) -> tuple[Prior, Floats]:
    """List each ion's annotation, noise and nearest proteins. Also returns the weight that is left open.

    With `nearest` membership a listed protein takes its expected share of that weight, and none stays open.
    """
    ions = np.arange(len(prior.review_share))
    edges = np.bincount(annotation.ion, minlength=len(ions))
    unlisted = np.where(edges > 0, 1 - options.annotation_probability, 1.0)
    stray = unlisted * (options.noise_share if options.membership in ("open", "nearest") else 1.0)
    sure = options.annotation_probability / (
        1 if options.membership == "overlapping" else edges[annotation.ion]
    )
    listed_only, rest = options.membership == "nearest", unlisted - stray
    near = listed_only * rest[nearest.ion] * base[nearest.protein] / base.sum()

    ion = np.concatenate([annotation.ion, ions, nearest.ion])
    protein = np.concatenate([annotation.protein, np.full(len(ions), NOISE), nearest.protein])
    weight = np.concatenate([np.broadcast_to(sure, len(annotation.ion)), stray, near])
    _, first, same = np.unique(ion * (protein.max() + 2) + protein, return_index=True, return_inverse=True)
    with np.errstate(divide="ignore"):
        listed = prior._replace(
            first_candidate=np.searchsorted(ion[first], np.arange(len(ions) + 1)),
            candidate_protein=protein[first],
            candidate_log_weight=np.log(np.bincount(same, weight)),
        )
    return listed, rest * (not listed_only)
