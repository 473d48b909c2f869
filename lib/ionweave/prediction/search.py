"""Shotgun stochastic search with model averaging (Hans et al. 2007), as a Gibbs sampler.

The response is the class, centred and scaled, which makes the regression a linear discriminant:

    response ~ Normal(Σ_s strong[s] · column[member[s]] + Σ_j weak[j] · column[j], variance)
    slot s is filled with probability FILLED, by any column:   strong[s] ~ Normal(0, variance · STRONG_SD²)
    column j has a weak effect with probability `rate`:        weak[j] ~ Normal(0, variance · WEAK_SD²)
    variance ~ PRIOR_SQUARES / χ²(PRIOR_DF)

A shot empties one slot, scores at once every model that a column in it would give, and draws one of them or
leaves it empty: the search's neighbourhood of additions, swaps and deletions. Weak effects are too many for
that, and are drawn one by one. The original averages the best models that it met, which are near copies of
each other where many proteins matter. These draws follow the posterior, so they average over all models.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit

EMPTY = -1
SLOTS, FILLED, STRONG_SD = 6, 0.3, 0.6
WEAK_EFFECTS, MOST_RATE, WEAK_SD = 70, 0.3, 0.18
PRIOR_DF, PRIOR_SQUARES = 4, 0.4


class Regression(NamedTuple):
    columns: Floats  # a row for each
    response: Floats
    rate: float
    slot_odds: float  # the prior odds of one given column in a slot, to none


class State(NamedTuple):
    member: Integers  # per slot
    strong: Floats  # per slot; 0 in an empty one
    weak: Floats  # per column; 0 for none
    variance: Floats  # of length 1


def make_regression(x: Floats, response: Floats, candidates: int) -> Regression:
    """`x` may hold only some of the `candidates`. The prior still pays for having looked at them all."""
    rate = min(WEAK_EFFECTS / candidates, MOST_RATE)
    return Regression(np.ascontiguousarray(x.T), response, rate, FILLED / (1 - FILLED) / candidates)


def search(problem: Regression, sweeps: int, rng: Generator) -> tuple[Floats, Floats]:
    """Each column's inclusion probability and mean effect, from all sweeps but the first fifth."""
    state = State(np.full(SLOTS, EMPTY), np.zeros(SLOTS), np.zeros(len(problem.columns)), np.ones(1))
    run_sweeps(state, problem, sweeps // 5, rng)
    return run_sweeps(state, problem, sweeps - sweeps // 5, rng)


@njit(cache=True, error_model="numpy")
def run_sweeps(state: State, problem: Regression, sweeps: int, rng: Generator) -> tuple[Floats, Floats]:
    """Advance the state. The means take every neighbour by its probability, not only the one drawn."""
    columns, residual = problem.columns, problem.response.copy()
    inclusion, effect, lengths = np.zeros(len(columns)), np.zeros(len(columns)), np.zeros(len(columns))
    for j in range(len(columns)):
        lengths[j] = _dot(columns[j], columns[j])
        _add(residual, -state.weak[j], columns[j])
    for slot in range(len(state.member)):
        _add(residual, -state.strong[slot], columns[state.member[slot]])
    weak = effect_terms(lengths, WEAK_SD, problem.rate / (1 - problem.rate))
    strong = effect_terms(lengths, STRONG_SD, problem.slot_odds)
    for _ in range(sweeps):
        _shoot(state, columns, strong, residual, effect, rng)
        _scan(state, columns, lengths, weak, residual, inclusion, effect, rng)
        squares, count = variance_terms(state, residual)
        state.variance[0] = squares / rng.chisquare(count)
    return inclusion / sweeps, effect / sweeps


@njit(cache=True)
def effect_terms(lengths: Floats, sd: float, odds: float) -> tuple[Floats, Floats]:
    """Per column: an effect's variance given the rest, over the noise's, and its log odds with no pull."""
    shrink = 1 / (lengths + 1 / sd**2)
    return shrink, np.log(odds * np.sqrt(shrink) / sd)


@njit(cache=True, error_model="numpy", inline="always")
def log_odds(pull: float, shrink: float, base: float, variance: float) -> float:
    """Of an effect, with its size integrated out. `pull` is the column's product with the residual."""
    return base + shrink * pull**2 / (2 * variance)


@njit(cache=True, error_model="numpy")
def variance_terms(state: State, residual: Floats) -> tuple[float, int]:
    """Given the rest, the variance is the first over a χ² with the second's degrees of freedom."""
    squares = _dot(state.weak, state.weak) / WEAK_SD**2 + _dot(state.strong, state.strong) / STRONG_SD**2
    count = int(np.count_nonzero(state.weak) + np.count_nonzero(state.strong))
    return PRIOR_SQUARES + squares + _dot(residual, residual), PRIOR_DF + count + len(residual)


@njit(cache=True, error_model="numpy")
def _shoot(
    state: State,
    columns: Floats,
    terms: tuple[Floats, Floats],
    residual: Floats,
    effect: Floats,
    rng: Generator,
) -> None:
    member, strong, variance = state.member, state.strong, state.variance[0]
    shrink, base = terms
    pull, chance, scored = np.empty(len(columns)), np.empty(len(columns)), False
    for slot in range(len(member)):
        if member[slot] != EMPTY:
            _add(residual, strong[slot], columns[member[slot]])
            member[slot], strong[slot], scored = EMPTY, 0.0, False
        if not scored:  # a run of empty slots has one set of neighbours
            best = 0.0
            for j in range(len(columns)):
                pull[j] = _dot(columns[j], residual)
                chance[j] = log_odds(pull[j], shrink[j], base[j], variance)
                best = max(best, chance[j])
            total, scored = np.exp(-best), True
            for j in range(len(columns)):
                chance[j] = np.exp(chance[j] - best)
                total += chance[j]
            chance /= total
        left = rng.random()
        for j in range(len(columns)):
            effect[j] += chance[j] * shrink[j] * pull[j]
            if 0 <= left < chance[j]:
                member[slot], scored = j, False
                strong[slot] = shrink[j] * pull[j] + np.sqrt(shrink[j] * variance) * rng.standard_normal()
                _add(residual, -strong[slot], columns[j])
            left -= chance[j]


@njit(cache=True, error_model="numpy")
def _scan(
    state: State,
    columns: Floats,
    lengths: Floats,
    terms: tuple[Floats, Floats],
    residual: Floats,
    inclusion: Floats,
    effect: Floats,
    rng: Generator,
) -> None:
    weak, variance, in_slot = state.weak, state.variance[0], np.zeros(len(columns) + 1)
    shrink, base = terms
    for j in state.member:
        in_slot[j] = 1.0
    for j in range(len(columns)):
        pull = _dot(columns[j], residual) + lengths[j] * weak[j]
        chance = 1 / (1 + np.exp(-log_odds(pull, shrink[j], base[j], variance)))
        inclusion[j] += max(chance, in_slot[j])
        effect[j] += chance * shrink[j] * pull
        new = 0.0
        if rng.random() < chance:
            new = shrink[j] * pull + np.sqrt(shrink[j] * variance) * rng.standard_normal()
        if new != weak[j]:
            _add(residual, weak[j] - new, columns[j])
            weak[j] = new


@njit(cache=True, fastmath={"reassoc", "contract"})
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for n in range(len(one)):
        total += one[n] * other[n]
    return total


@njit(cache=True)
def _add(total: Floats, factor: float, values: Floats) -> None:
    for n in range(len(total)):
        total[n] += factor * values[n]
