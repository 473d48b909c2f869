"""The design fitted again, with the factors that proteins share as covariates.

A factor's scores are those learned within conditions, plus its imbalance between them. Both come from the
*teachers*, the completely measured proteins. Each fold of proteins learns from the teachers outside it, so
that no protein predicts itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from ionweave.biology.effects import Fits, Floats
from ionweave.biology.factors import fit_loadings, learn_factors, rehearse
from ionweave.biology.imbalance import correction_covariance, fit_imbalance, probability_of_chance
from ionweave.biology.ion_shifts import Profiles
from ionweave.biology.replicates import fit_design
from ionweave.biology.variation import Variation, lay_out, split_variation
from ionweave.study.design import Design

FOLDS = 10
FEWEST_TEACHERS = 50
MOST_TEACHERS = 1500
LEAST_COMPLETENESS = 0.5
LARGEST_SIZE = 0.95  # a quantile among the teachers
REHEARSALS = 8  # per fold
LEAST_GAIN = 0.05  # the share of a mock contrast's variance that the factors must remove


class Adjusted(NamedTuple):
    fits: Fits
    trust: Floats  # per protein: the weight that its corrected fit deserves
    factors: int
    removed: float  # the share of the mock contrasts' variance that the factors took out


def fit_with_factors(
    profiles: Profiles,
    design: Design,
    coding: Floats,
    spread: Floats,
    sample_sd: Floats,
    known: NDArray[np.bool_],
    recentre: bool,
) -> Adjusted | None:
    """None where factors cannot be learned or do not help. `sample_sd` and `known` are per protein."""
    if (layout := lay_out(design, coding, spread)) is None:
        return None
    variation = split_variation(profiles, layout, design.condition, sample_sd)
    completeness = np.where(known, variation.completeness, 0)
    teachers = np.argsort(-completeness, kind="stable")[:MOST_TEACHERS]
    teachers = teachers[completeness[teachers] > LEAST_COMPLETENESS]
    if len(teachers) < FEWEST_TEACHERS:
        return None
    fold = np.arange(len(known)) % FOLDS
    fold[teachers] = np.arange(len(teachers)) % FOLDS
    if not (count := len(learn_factors(variation.residual[teachers]).share)):
        return None
    before, after, expected = _rehearse_folds(variation.residual[teachers], fold[teachers])
    if after > (1 - LEAST_GAIN) * before:
        return None

    # Loadings grow with a protein's variation only over the teachers' range. Beyond it the variation is
    # mostly the protein's own, and the factors would soak up the residuals that show it.
    size = np.minimum(variation.size, np.quantile(variation.size[teachers], LARGEST_SIZE))
    parts, trust = [], np.empty(len(known))
    for index in range(FOLDS):
        others = Variation._make(field[teachers[fold[teachers] != index]] for field in variation)
        factors = learn_factors(others.residual)
        imbalance = fit_imbalance(others, fit_loadings(others.residual, factors), layout.chance(), recentre)
        scores = layout.scores(factors.axes, imbalance.axes @ imbalance.mean)

        own = fold == index
        loadings, scale = fit_loadings(variation.residual[own], factors), size[own, None] ** 2
        some = Profiles._make(field[own] for field in profiles)
        fits = fit_design(some, design, coding, spread, scores, scale * factors.share)
        covariance = (
            fits.covariance + (scale[..., None] * correction_covariance(imbalance, loadings))[:, None]
        )
        parts.append(fits._replace(covariance=covariance * max(after / expected, 1)))
        trust[own] = probability_of_chance(imbalance, loadings.mean)
    # The rehearsal vouches only for proteins as complete as the teachers.
    trust *= np.minimum(completeness / LEAST_COMPLETENESS, 1)
    row = np.argsort(np.argsort(fold, kind="stable"))
    fits = Fits(*(np.concatenate(field)[row] for field in zip(*parts, strict=True)))
    return Adjusted(fits, trust, count, float(1 - after / before))


def _rehearse_folds(residual: Floats, fold: NDArray[np.int64]) -> Floats:
    """The sums of `rehearse` over the folds. Cosines make mock contrasts that involve all samples."""
    cosines = dct(np.eye(residual.shape[1]), norm="ortho", axis=0)
    turns = np.arange(FOLDS * REHEARSALS).reshape(FOLDS, REHEARSALS) % len(cosines)
    return np.sum(
        [rehearse(residual[fold != k], residual[fold == k], cosines[turns[k]]) for k in range(FOLDS)], axis=0
    )
