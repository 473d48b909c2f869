"""The default form: summed amounts, skewed responses and a detection limit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from ionweave.data.graph import build_graph
from ionweave.data.significance import q_values
from ionweave.mcmc.streams import stream
from ionweave.quantify.scores import packs
from ionweave.quantify.scores.classes import find_classes, score_run
from ionweave.quantify.scores.confidence import identification_confidence
from ionweave.quantify.scores.differences import score_difference
from ionweave.quantify.scores.gather import gather_scores, score_study
from ionweave.quantify.scores.response import POINTS, Response, fit_response
from ionweave.simulate.graphs import POSTER, discovery_run, log_of_sums, simulate_graph, table_on
from studies import ions_of, sheet_of, table_of, with_ions

MODEL = Response(
    np.linspace(5, 35, POINTS), spread=1.5, skew=0.8, limit_width=0.8, peptides=12, evenness=2, strays=1e-9,
    sd=2.5, limit=19, mean=20,
)  # fmt: skip
SHAPE = MODEL.skew**-2
RESPONSE = stats.loggamma(SHAPE, -np.log(SHAPE) * MODEL.spread / MODEL.skew, MODEL.spread / MODEL.skew)


def plain_likelihood(values, amount, share=1.0):
    """The count's negative binomial, times each intensity's density among the detected."""
    steps = np.linspace(-25, 10, 700)
    detected = np.trapezoid(RESPONSE.pdf(steps) * stats.norm.cdf(amount[:, None] + steps, 19, 0.8), steps)
    count = stats.nbinom.logpmf(len(values), 2 * share, 1 / (1 + 12 * detected / 2))
    return count + sum(RESPONSE.logpdf(y - amount) - np.log(detected) for y in values)


def scored(values, proteins):
    classes = find_classes(build_graph(table_of(np.array(values)[:, None], proteins)))
    return score_run(classes, np.array(values, float), np.ones(len(values)), MODEL, 0.0)


def moments(log_weight, amount):
    weight = np.exp(log_weight - logsumexp(log_weight))
    return (mean := np.sum(weight * amount)), np.sqrt(np.sum(weight * (amount - mean) ** 2))


@pytest.mark.parametrize("values", [[19.5], [24.0, 22.1], [20.2, 19.1, 21.0, 18.8, 20.5]])
def test_a_lone_protein_gets_its_exact_posterior(values):
    amount, ours = np.linspace(10, 32, 800), scored(values, ["A"] * len(values))
    exact = moments(plain_likelihood(values, amount) + stats.norm.logpdf(amount, 20, 2.5), amount)
    np.testing.assert_allclose([ours.score[0], ours.sd[0]], exact, atol=0.01)


@pytest.mark.parametrize(
    ("first", "shared", "second"),
    [([24, 23, 25], [24.5, 25], [20, 21]), ([22, 21], [23, 22.5, 24], [22.5]), ([21, 20], [25, 26, 24], [])],
)
def test_two_proteins_that_share_come_near_their_exact_posterior(first, shared, second):
    ours = scored(
        [*first, *shared, *second], ["A"] * len(first) + ["A;B"] * len(shared) + ["B"] * len(second)
    )
    amount, sizes = np.linspace(10, 32, 300), np.array([len(first), len(second)]) + len(shared)
    a, b = (
        stats.norm.logpdf(amount, 20, 2.5) + (plain_likelihood(own, amount, len(own) / size) if own else 0)
        for own, size in zip((first, second), sizes, strict=True)
    )
    together = plain_likelihood(shared, amount, len(shared) / sizes.max())
    joint = a[:, None] + b + np.interp(np.logaddexp2.outer(amount, amount), amount, together)
    for k, axis in enumerate((amount[:, None], amount)):
        mean, sd = moments(joint, axis)
        assert abs(ours.score[k] - mean) < 0.4 * sd and 0.65 < ours.sd[k] / sd < 1.35


def test_the_response_is_recovered_and_p_values_are_uniform():
    rng = stream(1)
    amount = rng.normal(20, 2.5, 3500)
    protein = np.repeat(np.arange(3500), rng.negative_binomial(2, 2 / 14, 3500))
    values = amount[protein] + RESPONSE.rvs(len(protein), random_state=rng)
    seen = values > rng.normal(19, 0.8, len(values))
    fit = fit_response(np.unique(protein[seen], return_inverse=True)[1], values[seen])
    for name in ("spread", "skew", "limit_width", "peptides", "evenness", "sd"):
        assert getattr(fit, name) == pytest.approx(getattr(MODEL, name), rel=0.2), name
    assert abs(fit.limit - 19) < 0.4 and abs(fit.mean - 20) < 0.4
    p_value = scored(values[seen], list(map(str, protein[seen]))).p_value
    for level in (0.01, 0.1, 0.5):
        assert abs(np.mean(p_value < level) - level) < 4 * np.sqrt(level / len(p_value))


def test_intervals_cover_and_outlier_q_values_hold_where_most_peptides_are_shared():
    graph = simulate_graph(POSTER.times(0.5), rng := stream(1))
    amount = rng.normal(20, 2, len(graph.proteins))
    values = rng.normal(log_of_sums(graph, amount), 1)
    planted = rng.random(len(values)) < 0.03
    values += planted * rng.choice([-8, 8], len(values))
    scores, _ = score_study(table_on(graph, values[:, None]), graph)
    covered = np.abs(scores.methods["score"][:, 0] - amount) < 1.96 * scores.sd[:, 0]
    own, called = scores.own_ions_observed[:, 0] > 0, scores.q_value[:, 0] < 0.05
    assert 0.93 < covered[own].mean() < 0.97 and 0.93 < covered[~own].mean() < 0.97
    assert called[planted].mean() > 0.85 and (called & ~planted).sum() < stats.binom.ppf(
        0.99, called.sum(), 0.05
    )


def test_faint_proteins_do_not_squeeze_the_range():
    graph, values, amount = discovery_run(1500, stream(1))
    scores, _ = score_study(table_on(graph, values[:, None]), graph)
    methods = {name: cells[:, 0] for name, cells in scores.methods.items()}
    methods["mean"] = graph.sum_edges(values[graph.edge_ion]) / graph.count_ions()
    both = np.isfinite(methods["top3"])
    slope = {name: np.polyfit(amount[both], cells[both], 1)[0] for name, cells in methods.items()}
    fit = {name: np.corrcoef(amount[both], cells[both])[0, 1] for name, cells in methods.items()}
    assert slope["mean"] < 0.65 and slope["score"] > 0.8 and fit["score"] > max(fit["top3"], fit["mean"])
    assert 0.92 < np.mean(np.abs(methods["score"] - amount) < 1.96 * scores.sd[:, 0]) < 0.98


def test_a_knockout_does_not_pull_its_partners_score():
    table = ions_of(np.zeros((150, 6)) + (rng := stream(1)).normal(0, 2, (150, 1)), rng)
    a, b = np.array([27, 27, 27, -np.inf, -np.inf, -np.inf]), np.full(6, 25.0)
    rows = [("A", np.where(a > 0, a, np.nan))] * 3 + [("B", b)] * 3 + [("A;B", np.logaddexp2(a, b))] * 6
    table = with_ions(table, [(name, values + rng.normal() + rng.normal(0, 0.1, 6)) for name, values in rows])
    scores, _ = score_study(table, build_graph(table))
    found = score_difference(scores, sheet_of(condition="wwwkkk"), "k", "w")
    assert (
        found.difference[0] < -2 and abs(found.difference[1]) < 0.4 and found.samples[:, 0].tolist() == [3, 3]
    )


def test_a_difference_counts_samples_and_falls_back_on_the_models_sd():
    table = ions_of((rng := stream(1)).normal(0, 1, (30, 6)), rng)
    scores, _ = score_study(table, build_graph(table))
    score = scores.methods["score"]
    found = score_difference(scores, sheet_of(condition="aaabbb", replicate_of="112345"), "b", "a")
    test = stats.ttest_ind(score[:, 3:], np.c_[score[:, :2].mean(axis=1), score[:, 2]], axis=1)
    np.testing.assert_allclose(found.difference / found.sd, test.statistic)
    single = score_difference(scores, sheet_of(condition="abcccc"), "b", "a")
    np.testing.assert_allclose(single.sd, np.hypot(*scores.sd[:, :2].T))


@pytest.mark.parametrize("form", ["sum", "poster"])
def test_packs_are_even_and_change_nothing(form, monkeypatch):
    graph = simulate_graph(POSTER.times(0.1), rng := stream(1))
    values = rng.normal(log_of_sums(graph, rng.normal(20, 2, len(graph.proteins)))[:, None], [1] * 6)
    whole, fit = score_study(table := table_on(graph, values), graph, form)
    monkeypatch.setattr(packs, "EDGE_RUNS_PER_PACK", 2 * len(graph.edge_ion))
    parts = list(packs.split_pack(packs.whole_pack(table, graph)))
    assert [part.runs.tolist() for part in parts] == [[0, 1], [2, 3], [4, 5]]
    split = gather_scores(table, graph, fit, [packs.score_pack(part, fit) for part in parts], {})
    np.testing.assert_allclose(split.methods["score"], whole.methods["score"], atol=1e-6)
    np.testing.assert_allclose(split.q_value, whole.q_value, atol=1e-6)


@pytest.mark.parametrize(
    ("values", "proteins"),
    [([20], ["A"]), ([20] * 3, ["A", "A;B", "B"]), ([20, 21], ["A;B", "B;C"]), ([-300, 20, 21, 300], "AABB")],
)
def test_a_degenerate_table_gives_finite_scores(values, proteins):
    table = table_of(np.array(values)[:, None] * [1, np.nan], list(proteins))
    scores, _ = score_study(table, build_graph(table))
    for cells in (scores.methods["score"], scores.sd, scores.residual, scores.q_value):
        assert np.isfinite(cells[:, 0]).all() and np.isnan(cells[:, 1]).all()


@pytest.mark.parametrize(
    ("score", "expected", "rule"),
    [
        ([np.nan, np.nan], [1, 1], "absent"),
        ([0.9, 1, 0, np.nan], [0.9, 1, 0.01, 0.9], "as probabilities"),
        ([0.001, 0.01, 0.6], [0.999, 0.99, 0.4], "error probabilities"),
        ([-3, 40, 250, 90], [0.75, 1, 1, 1], "by rank"),
    ],
)
def test_identification_scores_follow_the_stated_rule(score, expected, rule):
    confidence, said = identification_confidence(np.array(score))
    np.testing.assert_allclose(confidence, expected)
    assert rule in said


def test_a_doubtful_identification_counts_for_less():
    table = with_ions(ions_of(stream(1).normal(0, 2, (60, 1)), stream(2)), [("A", [24.0]), ("A", [26.0])])
    low, high = (
        score_study(replace(table, score=np.r_[np.ones(240), last]), build_graph(table))[0].methods["score"][
            0, 0
        ]
        for last in ([1, 0.1], [0.1, 1])
    )
    assert low < 24.6 and high > 25.4


def test_q_values_are_benjamini_and_hochbergs_over_the_tested_cells():
    p_value = np.array([[0.01, np.nan, 0.04], [0.03, np.nextafter(1, 2), np.nan]])
    np.testing.assert_allclose(q_values(p_value), [[0.04, np.nan, 0.16 / 3], [0.16 / 3, 1, np.nan]])
    assert np.isnan(q_values(np.full(3, np.nan))).all() and q_values(np.array([0.2])) == [0.2]
