"""How well one profile tells two classes apart, after section 7.2 of Henao et al. (2013).

In each posterior draw, every subject is scored by a linear discriminant fitted to the others,

    score = (mean₁ − mean₀) / variance × (x − (mean₀ + mean₁) / 2),

and the AUC is taken over all scores. Leaving a subject out moves its own class's mean away from it, so with
no signal that AUC lies below 0.5. The same is therefore done with permuted labels.
"""

from collections.abc import Iterable

import numpy as np

from ionweave.chunks import full, passed, take
from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.results.markers import Discriminants
from ionweave.data.significance import q_values
from ionweave.markers.cohort import Cohort, rank_test
from ionweave.mcmc.streams import stream

MOST_DRAWS = 200
CELLS_AT_ONCE = 30_000  # of one draw, which then stays in the processor's cache
QUANTILES = (0.5, 0.025, 0.975)
Z_95 = 1.959964


def find_discriminants(
    cohort: Cohort, names: list[str], blocks: Iterable[np.ndarray], has_data: Booleans, seed: int
) -> tuple[Discriminants, Floats]:
    """Also returns the posterior means, as profiles × samples.

    `blocks` holds the profiles one after another, each block as draws × profiles × the cohort's runs.
    """
    permuted = cohort.permuted(MOST_DRAWS, stream(seed, "markers", "reference"))
    rows = max(CELLS_AT_ONCE // len(cohort.runs), 1)
    quantiles, means = (full((len(names), size), np.nan) for size in (6, len(cohort.label)))
    start = 0
    for block in blocks:
        wanted = np.flatnonzero(has_data[start : start + block.shape[1]])
        for part in (wanted[first : first + rows] for first in range(0, len(wanted), rows)):
            draws = np.take(block, part, axis=1)
            quantiles[start + part], means[start + part] = _summarise(cohort, draws, permuted)
        start += block.shape[1]
        passed(block[0].size)
    auc, p_value = np.full((2, len(names)), np.nan)
    auc[has_data], p_value[has_data] = rank_test(
        cohort, take(means, has_data), stream(seed, "markers", "test")
    )
    plain = np.maximum(auc, 1 - auc)
    higher_in = np.select([auc > 0.5, auc < 0.5], [1, 0], -1)
    columns = (*quantiles.T, higher_in, plain, *auc_interval(plain, cohort), p_value, q_values(p_value))
    return Discriminants(names, *columns), means  # type: ignore[arg-type]


def _summarise(cohort: Cohort, draws: np.ndarray, permuted: Integers) -> tuple[Floats, Floats]:
    """Per profile: the quantiles of its AUC and then of the reference, and its mean in each sample."""
    # By precision, so that a fraction or a replicate that did not see the protein does not blur it.
    weights = 1 / (draws.var(axis=0) + np.float32(1e-6))
    means = cohort.average(draws.mean(axis=0, dtype=float), weights.astype(float))
    centre = means.mean(axis=1, keepdims=True).astype(np.float32)
    real, chance = list[Floats](), list[Floats]()
    for draw in np.linspace(0, len(draws), min(len(draws), MOST_DRAWS), endpoint=False).astype(int):
        values = cohort.average(draws[draw], weights) - centre
        for found, label in ((real, cohort.label), (chance, permuted[len(chance)])):
            found.append(pooled_auc(held_out_scores(values, label, cohort.subject), label))
    return np.vstack([np.quantile(found, QUANTILES, axis=0) for found in (real, chance)]).T, means


def held_out_scores(values: np.ndarray, label: Integers, subject: Integers) -> np.ndarray:
    """Profiles × samples. `subject` is sorted, and numbered from 0 with no gaps."""
    first = np.flatnonzero(np.diff(subject, prepend=-1))

    def of_others(terms: np.ndarray) -> np.ndarray:
        own = terms if len(first) == len(subject) else np.add.reduceat(terms, first, axis=-1)[..., subject]
        return terms.sum(axis=-1, keepdims=True) - own

    one = label.astype(values.dtype)
    ones, zeros = of_others(one), of_others(1 - one)
    mean_1, mean_0 = of_others(values * one) / ones, of_others(values * (1 - one)) / zeros
    squares = of_others(values**2) - ones * mean_1**2 - zeros * mean_0**2
    variance = np.maximum(squares / (ones + zeros - 2), 1e-12)
    return (mean_1 - mean_0) / variance * (values - (mean_1 + mean_0) / 2)


def pooled_auc(scores: np.ndarray, label: Integers) -> Floats:
    """Per row. A tie counts half."""
    # Sorting is several times as fast as ranking. So the scores become integers of the same order, whose last
    # bit carries the label: once so that class 1 wins the ties, and once so that it loses them.
    bits = (scores.astype(np.float32, copy=False) + 0).view(np.int32)
    keys, one = (bits ^ (bits >> 31 & 0x7FFFFFFF)) & ~1, label.astype(np.int32)
    lead = (np.sort(keys | one) & 1) - (np.sort(keys | 1 - one) & 1)
    ones, zeros = label.sum(), len(label) - label.sum()
    return 0.5 + lead @ (np.arange(len(label)) - (len(label) - 1) / 2) / (2 * ones * zeros)


def auc_interval(auc: Floats, cohort: Cohort) -> tuple[Floats, Floats]:
    """The true AUCs from which this one lies within 1.96 SD: a score interval, which has a width even at 1.

    The variance is Hanley and McNeil's, made symmetric in the classes. A subject's samples count as one.
    """
    zeros, ones = (sizes.sum() ** 2 / (sizes**2).sum() for sizes in map(cohort.subject_sizes, (0, 1)))
    inside, outside = np.array([auc, auc]), np.array([0 * auc, 0 * auc + 1])
    for _ in range(30):
        true = (inside + outside) / 2
        shape = 1 + ((zeros + ones) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        near = (true - auc) ** 2 <= Z_95**2 * true * (1 - true) * shape / (zeros * ones)
        inside, outside = np.where(near, true, inside), np.where(near, outside, true)
    return inside[0], inside[1]
