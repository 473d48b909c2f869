"""The experiments of Gerster et al. (2012): absolute amounts, and a graph of mostly shared peptides."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable
from ionweave.data.results.scores import METHODS, Anchors
from ionweave.quantify.scores.amounts import calibrate_amounts, left_out_errors
from ionweave.quantify.scores.gather import score_study
from ionweave.quantify.scores.poster import Parameters
from ionweave.report.score_figures import calibration
from ionweave.reproduce.trial import Outcome, Scores, Trial
from ionweave.simulate.graphs import POSTER, added_logs, log_of_sums, simulate_graph, table_on

CASES = {
    "sum": ("sum", "likelihood"),
    "likelihood": ("poster", "likelihood"),
    "least-squares": ("poster", "least_squares"),
}
TRUTH = Parameters(intercept=20.0, slope=1.5, mean=0.5, noise_sd=1.0)
OUTLYING, OUTLIER_SIZE = 0.005, 8.0  # the share of the ions, and log2


def absolute(table: IonTable, graph: ProteinGraph, anchors: Anchors, case: str, rng: Generator) -> Trial:
    scores = score_study(table, graph, *CASES[case])[0]
    amounts, measured = calibrate_amounts(scores, anchors), Scores()
    for method in amounts.lines:
        name, (reached, error, ours) = METHODS[method], left_out_errors(amounts, method)
        measured[f"{name}: proteins"] = np.isfinite(scores.methods[method]).any(axis=1).sum()
        measured |= {f"{name}: anchors": reached, f"{name}: error": error}
        if method != "score":
            measured[f"Score: error on {name}'s anchors"] = ours
            measured[f"Score's error over {name}'s"] = ours / error
    return Trial(lambda chains: Outcome(measured, partial(calibration, amounts)))


def shared_graph(case: str, rng: Generator) -> Trial:
    """Each form is given data of its own kind, as they are and then with outliers planted."""
    graph = simulate_graph(POSTER, rng)
    amount = rng.normal(TRUTH.mean, 1, len(graph.proteins))
    confidence = rng.uniform(0.5, 1, POSTER.peptides)
    if case == "sum":
        amount, confidence = TRUTH.intercept + TRUTH.slope * amount, np.ones(POSTER.peptides)
        expected = log_of_sums(graph, amount)
    else:
        expected = TRUTH.intercept + confidence * TRUTH.slope * added_logs(graph, amount)
    table = replace(table_on(graph, rng.normal(expected, TRUTH.noise_sd)[:, None]), score=confidence)
    scores, fit = score_study(table, graph, *CASES[case])
    own, score = graph.count_ions(graph.is_own()) > 0, scores.methods["score"][:, 0]
    covered = np.abs(score - amount) < 1.96 * scores.sd[:, 0]

    planted = rng.random((POSTER.peptides, 1)) < OUTLYING
    spoiled = table.intensity + planted * rng.choice([-OUTLIER_SIZE, OUTLIER_SIZE], planted.shape)
    called = score_study(replace(table, intensity=spoiled), graph, *CASES[case])[0].q_value < 0.05
    measured = {
        f"reached by {METHODS[name]}": np.isfinite(each).sum() for name, each in scores.methods.items()
    }
    measured |= {
        "coverage, own peptides": covered[own].mean(),
        "coverage, shared only": covered[~own].mean(),
        "correlation, own peptides": np.corrcoef(score[own], amount[own])[0, 1],
        "correlation, shared only": np.corrcoef(score[~own], amount[~own])[0, 1],
        "outliers found": called[planted].mean(),
        "false among outliers": (called & ~planted).sum() / max(called.sum(), 1),
    }
    if fit.parameters:
        for name in ("intercept", "slope", "mean", "noise_sd"):
            measured[f"{name} over the truth"] = getattr(fit.parameters, name) / getattr(TRUTH, name)
    return Trial(lambda chains: Outcome(measured))
