"""The predictor's search: against a plain density, enumeration and its own prior."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.special import softmax

from ionweave.mcmc.streams import stream
from ionweave.prediction import search as model
from ionweave.prediction.search import EMPTY, FILLED, SLOTS, STRONG_SD, WEAK_SD, State


def small_problem(rng, rows=14, columns=4):
    x = rng.standard_normal((rows, columns)) + rng.standard_normal((rows, 1))
    return model.make_regression(x, 0.6 * x[:, 0] + 0.5 * rng.standard_normal(rows), columns)


def draw_prior(problem, rng):
    columns, variance = len(problem.columns), model.PRIOR_SQUARES / rng.chisquare(model.PRIOR_DF)
    member = np.where(rng.random(SLOTS) < FILLED, rng.integers(columns, size=SLOTS), EMPTY)
    strong = (member != EMPTY) * rng.normal(0, STRONG_SD * variance**0.5, SLOTS)
    weak = (rng.random(columns) < problem.rate) * rng.normal(0, WEAK_SD * variance**0.5, columns)
    return State(member, strong, weak, np.array([variance]))


def fitted(state, problem):
    return state.weak @ problem.columns + state.strong @ problem.columns[state.member]


def with_new_response(state, problem, rng):
    return problem._replace(response=rng.normal(fitted(state, problem), state.variance[0] ** 0.5))


def log_joint(state, problem):
    variance, filled, weak = state.variance[0], state.member != EMPTY, state.weak != 0

    def normal(values, sd):
        return np.sum(-0.5 * values**2 / (sd**2 * variance) - 0.5 * np.log(2 * np.pi * sd**2 * variance))

    return (
        normal(problem.response - fitted(state, problem), 1)
        + normal(state.strong[filled], STRONG_SD)
        + normal(state.weak[weak], WEAK_SD)
        + np.log(np.where(filled, FILLED / len(weak), 1 - FILLED)).sum()
        + np.log(np.where(weak, problem.rate, 1 - problem.rate)).sum()
        - (model.PRIOR_DF / 2 + 1) * np.log(variance)
        - model.PRIOR_SQUARES / (2 * variance)
    )


@pytest.mark.parametrize("kind", ["strong", "weak"])
def test_the_odds_of_an_effect_are_the_density_with_its_size_integrated_out(kind):
    problem = small_problem(rng := stream(1))
    state = draw_prior(problem, rng)._replace(variance=np.array([0.5]))
    state.member[0], state.strong[0], state.weak[0] = EMPTY, 0, 0
    prior = (
        (STRONG_SD, problem.slot_odds) if kind == "strong" else (WEAK_SD, problem.rate / (1 - problem.rate))
    )
    shrink, base = model.effect_terms((problem.columns**2).sum(axis=1), *prior)
    pull = problem.columns[0] @ (problem.response - fitted(state, problem))
    without, sizes, ratios = log_joint(state, problem), np.linspace(-3, 3, 200), []
    state.member[0] = 0 if kind == "strong" else EMPTY
    for size in sizes:
        getattr(state, kind)[0] = size
        ratios.append(np.exp(log_joint(state, problem) - without))
    assert model.log_odds(pull, shrink[0], base[0], 0.5) == pytest.approx(np.log(np.trapezoid(ratios, sizes)))


def test_the_conditional_of_the_variance_is_the_density():
    problem = small_problem(rng := stream(2))
    state = draw_prior(problem, rng)
    squares, count = model.variance_terms(state, problem.response - fitted(state, problem))
    one, other = (log_joint(state._replace(variance=np.array([v])), problem) for v in (1.0, 2.0))
    assert one - other == pytest.approx((count / 2 + 1) * np.log(2) - squares / 4)


def test_inclusion_and_mean_effects_are_those_of_every_model_enumerated():
    problem = small_problem(stream(3))
    x, y, variances, priors = problem.columns, problem.response, [], []
    for slots in itertools.combinations_with_replacement(range(5), SLOTS):
        orders = math.factorial(SLOTS) / math.prod(map(math.factorial, Counter(slots).values()))
        counts = np.bincount(slots, minlength=5)[:4]
        for weak in itertools.product((0, 1), repeat=4):
            variances.append(counts * STRONG_SD**2 + np.array(weak) * WEAK_SD**2)
            odds = (FILLED / 4 / (1 - FILLED)) ** counts.sum() * (problem.rate / (1 - problem.rate)) ** sum(
                weak
            )
            priors.append(orders * odds)
    variances = np.array(variances)
    covariance = np.eye(len(y)) + np.einsum("mj,ja,jb->mab", variances, x, x)
    solved = np.linalg.solve(covariance, y)
    squares = (model.PRIOR_DF + len(y)) * np.log(model.PRIOR_SQUARES + solved @ y)
    posterior = softmax(np.log(priors) - (np.linalg.slogdet(covariance)[1] + squares) / 2)
    exact = [posterior @ (variances > 0), posterior @ (variances * (solved @ x.T))]

    found = np.array([model.search(problem, 2000, stream(4, chain)) for chain in range(20)])
    error = found.std(axis=0, ddof=1) / np.sqrt(len(found))
    assert error.max() < 0.005 and (np.abs(found.mean(axis=0) - exact) < 4.5 * error).all()


@pytest.mark.parametrize("fault", [1.0, 1.5])
def test_sweeps_on_fresh_data_keep_the_prior_unless_a_shot_is_wrong(fault):
    problem, changes = small_problem(rng := stream(5), rows=5), []

    def measures(state):
        squares = [(part**2).sum() / state.variance[0] for part in (state.strong, state.weak)]
        return np.array(
            [np.log(state.variance[0]), (state.member != EMPTY).sum(), (state.weak != 0).sum(), *squares]
        )

    for _ in range(1500):
        before = measures(state := draw_prior(problem, rng))
        for _ in range(3):
            fresh = with_new_response(state, problem, rng)._replace(slot_odds=fault * problem.slot_odds)
            model.run_sweeps(state, fresh, 1, rng)
        changes.append(measures(state) - before)
    z = np.mean(changes, axis=0) / np.std(changes, axis=0) * np.sqrt(len(changes))
    assert (np.abs(z).max() < 4) == (fault == 1)


def test_inclusion_probabilities_are_calibrated_on_data_from_the_prior():
    problem, claimed, true = small_problem(rng := stream(6), rows=60, columns=30), [], []
    for _ in range(100):
        state = draw_prior(problem, rng)
        claimed += list(model.search(with_new_response(state, problem, rng), 150, rng)[0])
        true += list((state.weak != 0) | np.isin(np.arange(30), state.member))
    claimed, true = np.array(claimed), np.array(true)
    for low, high in itertools.pairwise([0, 0.25, 0.5, 0.9, 1.01]):
        band = (low <= claimed) & (claimed < high)
        assert band.sum() > 50
        assert abs((true - claimed)[band].sum()) < 4 * np.sqrt((claimed * (1 - claimed))[band].sum())
