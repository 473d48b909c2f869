"""The poster's model in protein space, against its formulas as printed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from ionweave.data.graph import build_graph, connect
from ionweave.data.significance import q_values
from ionweave.mcmc.streams import stream
from ionweave.quantify.scores import poster
from ionweave.quantify.scores.gather import score_study
from ionweave.quantify.scores.precision import Incidence
from ionweave.reproduce.dense_poster import dense_scores
from ionweave.simulate.graphs import POSTER, added_logs, simulate_graph
from studies import table_of

TRUTH = poster.Parameters(intercept=20.0, slope=1.3, mean=0.7, noise_sd=0.6)


def random_graph(ions, proteins, degree, rng, parts=1):
    members = [
        part * proteins + np.unique(rng.integers(proteins, size=1 + rng.poisson(degree)))
        for part in range(parts)
        for _ in range(ions)
    ]
    names, protein = np.unique(np.concatenate(members), return_inverse=True)
    return connect(
        list(map(str, names)), np.repeat(np.arange(len(members)), list(map(len, members))), protein
    )


def draw(graph, rng, missing=0.0):
    amount = rng.normal(TRUTH.mean, 1, len(graph.proteins))
    confidence = rng.uniform(0.2, 1, graph.edge_ion.max() + 1)
    values = rng.normal(
        TRUTH.intercept + confidence * TRUTH.slope * added_logs(graph, amount), TRUTH.noise_sd
    )
    values[rng.random(len(values)) < missing] = np.nan
    return Incidence(graph.edge_ion, graph.edge_protein), values, confidence, amount


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("ions", "proteins", "degree", "parts", "dense"),
    [(9, 4, 1, 1, 0), (60, 50, 0.4, 1, 0), (300, 200, 1, 1, 0), (500, 200, 2, 2, 2), (20, 90, 60, 1, 1)],
)
def test_means_variances_residuals_and_likelihood_are_the_dense_ones(
    ions, proteins, degree, parts, dense, seed
):
    graph = random_graph(ions, proteins, degree, rng := stream(seed), parts)
    edges, values, confidence, _ = draw(graph, rng, missing=0.1)
    assert len(edges.pattern._dense) >= dense
    mean, variance, residual, likelihood = dense_scores(graph, values, confidence, TRUTH)
    ours = poster.score_run(edges, values, confidence, TRUTH)
    for found, expected in zip(
        (ours.score, ours.sd**2, ours.residual), (mean, variance, residual), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
    assert poster.log_likelihood(edges, values, confidence, TRUTH) == pytest.approx(likelihood, abs=1e-8)


def test_a_residual_is_what_a_refit_without_the_ion_leaves():
    graph = random_graph(30, 12, 1, rng := stream(1))
    edges, values, confidence, _ = draw(graph, rng)
    for ion, residual in enumerate(poster.score_run(edges, values, confidence, TRUTH).residual):
        mean = dense_scores(graph, np.where(np.arange(30) == ion, np.nan, values), confidence, TRUTH)[0]
        expected = TRUTH.intercept + confidence * TRUTH.slope * added_logs(graph, mean)
        assert residual == pytest.approx(values[ion] - expected[ion], abs=1e-8)


def test_the_profile_search_finds_the_maximum_over_all_four_parameters():
    graph = random_graph(80, 30, 0.7, rng := stream(1))
    edges, values, confidence, _ = draw(graph, rng, missing=0.1)
    fit = poster.maximum_likelihood(edges, values[:, None], confidence)
    best = minimize(
        lambda x: -dense_scores(graph, values, confidence, poster.Parameters(*x))[3], [20, 1, 1, 1]
    )
    np.testing.assert_allclose([fit.intercept, fit.slope, fit.mean, fit.noise_sd], best.x, atol=1e-3)


def test_least_squares_solves_the_posters_two_problems():
    graph = random_graph(120, 40, 1, rng := stream(1))
    edges, values, s, _ = draw(graph, rng, missing=0.1)
    fit, seen = poster.least_squares(edges, values[:, None], s), np.isfinite(values)
    incidence = np.zeros((120, len(graph.proteins)))
    incidence[graph.edge_ion, graph.edge_protein] = 1
    distance, s, values = incidence[seen] @ incidence[seen].T, s[seen], values[seen]
    line = np.polyfit(s * distance.diagonal(), values, 1)
    residual = values - np.polyval(line, s * distance.diagonal())
    products, model, apart = (
        np.outer(residual, residual),
        np.outer(s, s) * distance,
        ~np.eye(len(s), dtype=bool),
    )
    signal = np.linalg.lstsq(model[apart][:, None], products[apart])[0][0]
    expected = [*line, signal, np.mean(products.diagonal() - signal * model.diagonal())]
    np.testing.assert_allclose([fit.slope * fit.mean, fit.intercept, fit.slope**2, fit.noise_sd**2], expected)


@pytest.mark.parametrize("estimator", poster.ESTIMATORS)
def test_parameters_intervals_and_outliers_are_recovered(estimator):
    graph, estimates, covered, false = simulate_graph(POSTER.times(0.25), stream(1)), [], [], []
    for replicate in range(20):
        edges, values, confidence, amount = draw(graph, rng := stream(2, replicate))
        fit = poster.ESTIMATORS[estimator](edges, values[:, None], confidence)
        estimates.append([fit.intercept, fit.slope, fit.mean, fit.noise_sd])
        scored = poster.score_run(edges, values, confidence, fit)
        covered.append(np.mean(np.abs(scored.score - amount) < 1.96 * scored.sd))

        planted = rng.random(len(values)) < 0.01
        values += planted * rng.choice([-5, 5], len(values))
        fit = poster.ESTIMATORS[estimator](edges, values[:, None], confidence)
        called = q_values(poster.score_run(edges, values, confidence, fit).p_value) < 0.05
        assert called[planted].mean() > 0.6
        false.append(1 - planted[called].mean())
    error = np.array(estimates) - [TRUTH.intercept, TRUTH.slope, TRUTH.mean, TRUTH.noise_sd]
    assert (np.abs(error.mean(axis=0)) < 4 * error.std(axis=0) / np.sqrt(20)).all() and error.std(
        axis=0
    ).max() < 0.2
    assert 0.93 < np.mean(covered) < 0.97 and np.mean(false) < 0.05


@pytest.mark.parametrize("estimator", poster.ESTIMATORS)
@pytest.mark.parametrize(
    ("values", "proteins", "conventions"),
    [
        ([20, 21, 25, 26, 30, 29], "AABBCC", [poster.NO_MEAN]),
        ([20, 25, 22], "ABC", [poster.NO_MEAN, poster.NO_RATIO]),
        ([20, 30, 20, 30], "AABB", [poster.NO_MEAN, poster.NO_SLOPE]),
        ([20, 20, 30, 30], "AABB", [poster.NO_MEAN, poster.NO_NOISE]),
        ([20], "A", [poster.NO_MEAN, poster.NO_RATIO, poster.NO_NOISE]),
        ([20, 20, 20], ["A", "A;B", "B"], [poster.NO_NOISE]),
    ],
)
def test_what_cannot_be_identified_gets_a_stated_convention(values, proteins, conventions, estimator):
    table = table_of(np.array(values)[:, None], list(proteins))
    table = replace(table, runs=["r0", "empty"], intensity=table.intensity * [1, np.nan])
    scores, _ = score_study(table, build_graph(table), "poster", estimator)
    assert set(conventions) <= set(scores.notes) and (poster.NO_MEAN in scores.notes) == (
        poster.NO_MEAN in conventions
    )
    for cells in (scores.methods["score"], scores.sd, scores.residual, scores.q_value):
        assert np.isfinite(cells[:, 0]).all() and np.isnan(cells[:, 1]).all()
