"""Whether discordant peptides are those that can be modified, or merely the faint ones.

Lucas et al. (2012) compare the shares of discordant peptides with and without a motif. But a long peptide has
more of every motif, so anything that goes with length passes that test. The adjusted test takes

    T = Σ residual × has the motif,

where the residual is what protein, length, intensity and gaps leave of a peptide's probability of
discordance. Under the null each peptide has the motif by chance, at the rate of peptides like it.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit, gammaln, ndtr

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.results.markers import DiscordanceTest
from ionweave.data.significance import centred_ranks, q_values

MOTIFS = {
    "Q": ("Q", "deamidation"),
    "N": ("N", "deamidation"),
    "NxS/T": ("N[^P][ST]", "N-glycosylation"),
    "S": ("S", "O-glycosylation, phosphorylation"),
    "T": ("T", "O-glycosylation, phosphorylation"),
    "P": ("P", "control"),
    "H": ("H", "control"),
}
FAINT = "faint"


class Peptides(NamedTuple):
    """Place, intensity and gaps are those of a peptide's brightest ion."""

    sequences: list[str]  # "" if unknown
    protein: Integers
    place: Integers
    intensity: Floats
    seen: Floats  # the share of the runs
    probability: Floats  # of discordance: the mean of its ions'


def motifs_in(sequence: str) -> list[str]:
    return [name for name, (pattern, _) in MOTIFS.items() if re.search(pattern, sequence)]


def discordance_tests(peptides: Peptides, discordant: Booleans) -> list[DiscordanceTest]:
    """One for each motif, if there are sequences, and one for the fainter half of each protein's peptides."""
    if not len(discordant):
        return []
    tests, length = [], np.array([len(sequence) for sequence in peptides.sequences])
    if len(known := np.flatnonzero(length)):
        size, intensity = np.log(length[known]), peptides.intensity[known]
        like = _standardised(np.column_stack([size, intensity, peptides.seen[known]]))
        like = np.column_stack([like, like**2])
        for name, (pattern, meaning) in MOTIFS.items():
            has = np.array([bool(re.search(pattern, peptides.sequences[j])) for j in known])
            adjusted = _adjusted(has, peptides.probability[known], peptides.protein[known], like)
            tests.append(DiscordanceTest(name, meaning, *_plain(has, discordant[known]), *adjusted, np.nan))
    faint = _ranks_within(peptides) < 0
    adjusted = _adjusted(faint, peptides.probability, peptides.protein, np.empty((len(faint), 0)))
    tests.append(DiscordanceTest(FAINT, "low intensity", *_plain(faint, discordant), *adjusted, np.nan))
    q_value = q_values(np.array([test.p_value for test in tests]))
    return [replace(test, q_value=float(q)) for test, q in zip(tests, q_value, strict=True)]


def kruskal_wallis(peptides: Peptides, proteins: int) -> Floats:
    """Per protein: the p-value for intensity between its peptides' places, or NaN if they have one place."""
    ranks = _ranks_within(peptides)
    groups, group = np.unique(peptides.protein * (proteins + 1) + peptides.place + 1, return_inverse=True)
    owner = groups // (proteins + 1)
    between = np.bincount(owner, np.bincount(group, ranks) ** 2 / np.bincount(group), proteins)
    total, count = (np.bincount(peptides.protein, x, proteins) for x in (ranks**2, None))
    freedom = np.bincount(owner, minlength=proteins) - 1
    tested, p_value = (freedom > 0) & (total > 0), np.full(proteins, np.nan)
    p_value[tested] = chdtrc(freedom[tested], ((count - 1) * between)[tested] / total[tested])
    return p_value


def _ranks_within(peptides: Peptides) -> Floats:
    """Of intensity, centred within each protein."""
    level = np.unique(peptides.intensity, return_inverse=True)[1]
    return _centred(centred_ranks(peptides.protein * len(level) + level), peptides.protein)


def _centred(values: Floats, protein: Integers) -> Floats:
    return values - np.bincount(protein, values)[protein] / np.bincount(protein)[protein]


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-6)


def _plain(has: Booleans, discordant: Booleans) -> tuple[int, int, float, float]:
    """The peptides with the feature, the discordant ones, the risk ratio and Fisher's one-sided test."""
    total, carriers, cases, both = len(has), int(has.sum()), int(discordant.sum()), int(discordant[has].sum())
    ratio = both * (total - carriers) / (carriers * (cases - both)) if carriers and cases > both else np.nan
    count = np.arange(max(carriers + cases - total, 0), min(carriers, cases) + 1)
    cells = np.array([count, carriers - count, cases - count, total - carriers - cases + count])
    log_weight = -gammaln(cells + 1).sum(axis=0)
    weight = np.exp(log_weight - log_weight.max())
    return carriers, both, ratio, float(weight[count >= both].sum() / weight.sum())


def _adjusted(has: Booleans, probability: Floats, protein: Integers, like: Floats) -> tuple[float, float]:
    """The excess in the probability of discordance and its one-sided p-value; NaN if nothing varies."""
    rate = _rates(has, like)
    known = np.column_stack([_centred(column, protein) for column in (rate, *like.T)])
    known = known[:, known.std(axis=0) > 1e-9]
    both = np.column_stack([_centred(x, protein) for x in (probability, has.astype(float))])
    residual, feature = (both - known @ np.linalg.lstsq(known, both, rcond=1e-9)[0]).T
    if min(residual @ residual, feature @ feature) < 1e-9:
        return np.nan, np.nan
    return float(residual @ feature / (feature @ feature)), _upper_tail(residual, rate, residual @ has)


def _rates(has: Booleans, like: Floats) -> Floats:
    """By logistic regression, with a ridge that keeps a rare motif's fit finite."""
    design = np.column_stack([np.ones(len(has)), like])
    effects = np.zeros(design.shape[1])
    for _ in range(25):
        rate = expit(design @ effects)
        curvature = design.T * (rate * (1 - rate)) @ design + 0.1 * np.eye(len(effects))
        step = np.linalg.solve(curvature, design.T @ (has - rate) - 0.1 * effects)
        effects += step / max(np.abs(step).max(), 1)
    return np.clip(expit(design @ effects), 1e-6, 1 - 1e-6)


def _upper_tail(weight: Floats, rate: Floats, observed: float) -> float:
    """P(Σ weight × Bernoulli(rate) ≥ observed), by the saddlepoint, as a rare motif's sum is skewed."""
    odds, spread = np.log(rate / (1 - rate)), np.sqrt(weight**2 @ (rate * (1 - rate)))
    if abs(score := (observed - weight @ rate) / spread) < 0.1:
        return float(ndtr(-score))
    low, high = -50 / spread, 50 / spread
    for _ in range(50):
        tilt = (low + high) / 2
        tilted = expit(odds + tilt * weight)
        low, high = (tilt, high) if weight @ tilted < observed else (low, tilt)
    gain = tilt * observed - (np.logaddexp(0, odds + tilt * weight) + np.log1p(-rate)).sum()
    root = np.sign(tilt) * np.sqrt(2 * gain)
    # At an end of the sum's range the curvature vanishes. Chernoff's bound, exp(-gain), still holds.
    ratio = max(tilt * np.sqrt(weight**2 @ (tilted * (1 - tilted))) / root, 1e-300)
    tail = float(ndtr(-(root + np.log(ratio) / root)))
    return min(tail, float(np.exp(-gain))) if tilt > 0 else max(tail, float(-np.expm1(-gain)))
