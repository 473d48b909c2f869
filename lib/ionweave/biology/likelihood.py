"""Each protein's likelihood for its effect, as a short mixture of Gaussians.

Three variances are unknown: the biological variation, the ions' shifts, and an artefact that moves a whole
protein in one condition. Each has a grid, with weights learned across proteins. Their combinations are
merged into a few *scenarios* per protein, from the likely ones to the unlikely that make its tails.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.special import beta, gammaincc

from ionweave.biology.effects import Fits, Floats, condition_basis, sum_rows
from ionweave.biology.ion_shifts import FEWEST_IONS, SHIFT_SIZES, fit_profiles, fit_shifts
from ionweave.biology.mixtures import fit_weights, fit_weights_by_stratum, responsibilities
from ionweave.biology.replicates import candidate_sds, condition_spreads, fit_design
from ionweave.biology.shared import fit_with_factors
from ionweave.study.design import Design
from ionweave.study.evidence import Evidence

ION_STRATA = np.array([1.5, 2.5, 4.5, 9.5])
ARTEFACT_SDS = np.append(0.0, 0.03 * 2.0 ** np.arange(9))
# Ions of one protein share their chemistry, so their shifts do not all average out. The protein's artefact is
# Student-t with 3 degrees of freedom, and this share of the typical ion's shift as its scale.
SHARED_SHIFT = 0.25
WILD = 3.0  # variation this many times the usual may be two-valued
LEAST_WEIGHT = 1e-6
VARIANCE_STEP = 2.0  # combinations whose variances differ by less become one scenario
SCENARIOS = 16
VALUES_AT_ONCE = 2_000_000


class Scenarios(NamedTuple):
    """Rows sorted by protein. The likelihood of effect x is Σ weight · Normal(effect; x, covariance)."""

    protein: NDArray[np.int64]
    weight: Floats
    effect: Floats
    covariance: Floats

    def moments(self) -> tuple[Floats, Floats]:
        """Each protein's mean effect and its covariance."""
        proteins = self.protein[-1] + 1
        mean = sum_rows(self.protein, self.weight[:, None] * self.effect, proteins)
        apart = self.effect - mean[self.protein]
        spread = self.covariance + apart[:, :, None] * apart[:, None]
        return mean, sum_rows(self.protein, self.weight[:, None, None] * spread, proteins)

    def likeliest(self) -> NDArray[np.int64]:
        """The row of each protein's most probable scenario."""
        order = np.lexsort((-self.weight, self.protein))
        return order[np.unique(self.protein, return_index=True)[1]]

    def mixed_with(self, other: "Scenarios", share: Floats) -> "Scenarios":
        """The mixture in which `other` has each protein's `share` of the weight."""
        protein, weight, effect, covariance = Scenarios._make(
            map(np.concatenate, zip(self, other, strict=True))
        )
        weight *= np.append(1 - share[self.protein], share[other.protein])
        order = np.argsort(protein, kind="stable")
        return _merge(
            protein[order], np.outer(weight[order], ARTEFACT_SDS == 0), effect[order], covariance[order]
        )


class Likelihoods(NamedTuple):
    own: Scenarios  # from each protein's own data
    adjusted: Scenarios | None  # with the variation that proteins share taken out
    trust: Floats  # per protein: the weight that `adjusted` deserves
    learned: dict[str, float]  # see Differences


def effect_likelihoods(
    evidence: Evidence, design: Design, shared_variation: bool, recentre: bool
) -> Likelihoods:
    runs = design.runs
    evidence = replace(
        evidence,
        value=evidence.value[:, runs],
        precision=evidence.precision[:, runs],
        batch=evidence.batch[runs],
    )
    coding = condition_basis(len(design.conditions))[design.condition]
    profiles, residual = fit_profiles(evidence)
    shifts = fit_shifts(evidence, profiles, residual, coding)
    spread = condition_spreads(profiles, design, coding)
    fits = fit_design(profiles, design, coding, spread)
    known = evidence.ions >= 0.5

    fit_prior = _variation_prior(fits, evidence.ions, known)
    fit_weight = responsibilities(fits.log_likelihood, fit_prior)

    # A lone ion cannot show its own shift, so it takes the weights of proteins with two.
    stratum = np.maximum(np.searchsorted(ION_STRATA, evidence.ions), 1)
    several = evidence.ions > ION_STRATA[0]
    shift_prior = _shift_weights(shifts.log_likelihood[several], stratum[several])[stratum]
    shift_weight = responsibilities(shifts.log_likelihood, shift_prior)

    ion_shift = _typical_shift(evidence, shifts, np.vecmat(fit_weight, fits.effect))
    sds = candidate_sds(design)[:, 0]
    sample_sd = float(np.median(fit_weight[known] @ sds))
    depth = np.median(profiles.precision, axis=1)
    # Among proteins of one or two ions, one of each size counts as wild even if none shows it: the one that
    # is may be the very one that lined up with the conditions.
    sizes = len(set(sds))
    unseen = (evidence.ions < FEWEST_IONS) / (np.bincount(stratum)[stratum] + sizes) * sizes / len(sds)
    wild = (fit_prior + unseen[:, None]) * (sds > WILD * np.sqrt(sample_sd**2 + 1 / depth)[:, None])
    artefact_weight = _artefact_weights(SHARED_SHIFT * ion_shift, wild, design, coding)
    own = _combine(fits, fit_weight, shifts, shift_weight, artefact_weight)

    shared = None
    if shared_variation:
        shared = fit_with_factors(profiles, design, coding, spread, fit_weight @ sds, known, recentre)
    learned = {
        "ion_shift_sd": ion_shift,
        "sample_sd": sample_sd,
        "shared_factors": shared.factors if shared else 0,
        "shared_variance_removed": shared.removed if shared else 0.0,
    }
    if shared is None:
        return Likelihoods(own, None, np.zeros(len(known)), learned)
    fit_weight = responsibilities(
        shared.fits.log_likelihood, _variation_prior(shared.fits, evidence.ions, known)
    )
    adjusted = _combine(shared.fits, fit_weight, shifts, shift_weight, artefact_weight)
    return Likelihoods(own, adjusted, shared.trust, learned)


def _variation_prior(fits: Fits, ions: Floats, known: NDArray[np.bool_]) -> Floats:
    """Proteins × candidates: the weights among proteins with about as many ions."""
    stratum = np.searchsorted(ION_STRATA, ions)
    return fit_weights_by_stratum(fits.log_likelihood[known], stratum[known], len(ION_STRATA) + 1)[stratum]


def _shift_weights(log_likelihood: Floats, stratum: NDArray[np.int64]) -> Floats:
    """Strata × κ. With no protein of several ions, nothing shows a shift and none is assumed."""
    if not len(stratum):
        return np.tile(SHIFT_SIZES == 0, (len(ION_STRATA) + 1, 1)).astype(float)
    return fit_weights_by_stratum(log_likelihood, stratum, len(ION_STRATA) + 1)


def _typical_shift(evidence: Evidence, shifts: Fits, effect: Floats) -> float:
    """The SD of an ion's shift between two conditions, in the half of the proteins that change least.

    In the other half ions also differ by how far they compress a real change, which makes no false call.
    """
    quiet = np.flatnonzero(evidence.ions > FEWEST_IONS)
    if not len(quiet):
        return 0.0
    size = np.linalg.norm(effect[quiet], axis=1)
    quiet = quiet[size <= np.median(size)]
    weights = fit_weights(shifts.log_likelihood[quiet], np.where(SHIFT_SIZES == 0, 1e-2, 1e-3))
    return float(
        np.sqrt(2 * weights @ SHIFT_SIZES**2 * np.median(evidence.noise_variance[evidence.is_intensity]))
    )


def _artefact_weights(scale: float, wild: Floats, design: Design, coding: Floats) -> Floats:
    """Proteins × ARTEFACT_SDS: the share of the ions' shifts, plus the chance of a coincidence.

    Wild variation between samples, whose prior weights are in `wild`, is often two-valued: a genotype, or a
    peak picked wrongly. It can then line up with the conditions by chance and leave no residual. For two
    groups of m = 1 + df/2 samples and any frequency of the two values, that chance is 2·B(m + 1, m + 1).
    """
    bounds = np.append(ARTEFACT_SDS[1:] / np.sqrt(2), np.inf)
    shared = np.diff(gammaincc(1.5, 1.5 * (scale / bounds) ** 2), prepend=0.0)

    # Two values lie twice their SD apart. This normal reaches such a gap, and not one twice as wide.
    apparent_sd = 1.3 * candidate_sds(design)[:, 0]
    in_grid = np.eye(len(ARTEFACT_SDS))[np.searchsorted(bounds, apparent_sd)]
    df = design.unit.max() + 1 - np.linalg.matrix_rank(np.column_stack([coding, design.covariates])) - 1
    chance = 2 * beta(2 + df / 2, 2 + df / 2)
    coincidence = chance * wild @ in_grid
    return (1 - coincidence.sum(axis=1, keepdims=True)) * shared + coincidence


def _combine(
    fits: Fits, fit_weight: Floats, shifts: Fits, shift_weight: Floats, artefact_weight: Floats
) -> Scenarios:
    """Merge combinations of like variance, keeping the mean and covariance of each merged set."""
    proteins, _, size = fits.effect.shape
    step = max(VALUES_AT_ONCE // (fit_weight.shape[1] * len(SHIFT_SIZES) * (len(ARTEFACT_SDS) + size**2)), 1)
    parts = []
    for start in range(0, proteins, step):
        some = slice(start, start + step)
        pairs = fit_weight[some, :, None] * shift_weight[some, None]
        k, fit, shift = np.nonzero(pairs > LEAST_WEIGHT)
        weight = pairs[k, fit, shift][:, None] * artefact_weight[some][k]
        effect = fits.effect[some][k, fit] + shifts.effect[some][k, shift]
        covariance = fits.covariance[some][k, fit] + shifts.covariance[some][k, shift]
        parts.append(_merge(k, weight, effect, covariance))
        parts[-1].protein[:] += start
    return Scenarios(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _merge(protein: NDArray[np.int64], weight: Floats, effect: Floats, covariance: Floats) -> Scenarios:
    """`weight` is rows × ARTEFACT_SDS; the artefact adds to the diagonal of a row's covariance."""
    size = effect.shape[1]
    # The geometric mean over the axes, so that one which the data do not reach cannot hide the others.
    axes = np.maximum(np.linalg.eigvalsh(covariance), 1e-12)
    level = np.log(axes[:, None] + ARTEFACT_SDS[:, None] ** 2).mean(axis=2) / np.log(VARIANCE_STEP)
    level -= np.minimum.reduceat(level[:, 0], np.unique(protein, return_index=True)[1])[protein, None]
    scenario = protein[:, None] * SCENARIOS + np.minimum(level.astype(np.int64), SCENARIOS - 1)

    total = np.bincount(scenario.ravel(), weight.ravel()).astype(float)
    kept = np.flatnonzero(total > LEAST_WEIGHT)
    share = weight / np.maximum(total[scenario], LEAST_WEIGHT)
    row = np.repeat(np.arange(len(protein)), len(ARTEFACT_SDS))
    average = coo_array((share.ravel(), (scenario.ravel(), row))).tocsr()[kept]
    mean = average @ effect
    second = average @ (covariance + effect[:, :, None] * effect[:, None]).reshape(len(effect), -1)
    artefact = np.bincount(scenario.ravel(), (share * ARTEFACT_SDS**2).ravel())[kept]
    merged = second.reshape(-1, size, size) - mean[:, :, None] * mean[:, None]
    return Scenarios(kept // SCENARIOS, total[kept], mean, merged + artefact[:, None, None] * np.eye(size))
