"""The shared-peptide scores: absolute amounts on real data, and their cost on large graphs."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from harness import DATA
from ionweave.data.arrays import Floats
from ionweave.data.graph import ProteinGraph, build_graph
from ionweave.mcmc.streams import stream
from ionweave.quantify.scores import poster
from ionweave.quantify.scores.amounts import calibrate_amounts, left_out_errors
from ionweave.quantify.scores.gather import score_study
from ionweave.quantify.scores.precision import Incidence
from ionweave.reproduce.data import read_data, read_truth_as_anchors
from ionweave.reproduce.dense_poster import dense_scores
from ionweave.reproduce.poster import TRUTH
from ionweave.simulate.graphs import POSTER, log_of_sums, simulate_graph, table_on


def absolute_amounts() -> pd.DataFrame:
    rows = {}
    for name in ("lepto_srm", "ramus_r2", "ramus_r10", "cptac6"):
        study = read_data({"data": DATA / name, "normalization": {"scaling": "auto"}})
        graph = build_graph(study.table)
        anchors, _ = read_truth_as_anchors(DATA / name, study, graph)
        scores = {form: score_study(study.table, graph, form)[0] for form in ("sum", "poster")}
        amounts = {form: calibrate_amounts(each, anchors) for form, each in scores.items()}
        both, top3, ours = left_out_errors(amounts["sum"], "top3")
        miss = np.abs(amounts["sum"].left_out["score"] - anchors.amount)
        width = (amounts["sum"].upper - amounts["sum"].lower)[anchors.protein]
        rows[name] = {
            "anchors that both reach": both,
            "error: sum": ours,
            "error: poster": left_out_errors(amounts["poster"], "top3")[2],
            "error: Top3": top3,
            "proteins: score": np.isfinite(scores["sum"].methods["score"]).any(axis=1).sum(),
            "proteins: Top3": np.isfinite(scores["sum"].methods["top3"]).any(axis=1).sum(),
            "coverage": (miss < width / 2)[np.isfinite(miss)].mean(),
        }
    return pd.DataFrame(rows).T


def score_speed() -> pd.DataFrame:
    """`formulas` are means, variances and residuals at given parameters; a `stage` also estimates those."""
    rows = {}
    for times in (1, 10):
        graph = simulate_graph(POSTER.times(times), rng := stream(1))
        intensity = rng.normal(log_of_sums(graph, rng.normal(20, 2, len(graph.proteins))), 1)
        table = table_on(graph, intensity[:, None])
        rows[f"formulas ×{times}"] = _cost(partial(_formulas, graph, intensity))
        for form in ("poster", "sum"):
            rows[f"{form} stage ×{times}"] = _cost(partial(score_study, table, graph, form))
        if times == 1:
            rows["dense formulas"] = _cost(
                partial(dense_scores, graph, intensity, np.ones(len(intensity)), TRUTH)
            )
    costs = pd.DataFrame(rows, index=["seconds", "peak_gb"]).T
    costs["dense over this"] = (costs["seconds"]["dense formulas"] / costs["seconds"]).filter(regex="×1$")
    small = costs.reindex([name.replace("×10", "×1") for name in costs.index]).set_axis(costs.index)
    growth = (costs / small)[["seconds", "peak_gb"]].filter(like="×10", axis=0)
    return costs.join(growth.add_suffix(" over ×1"))


def _formulas(graph: ProteinGraph, intensity: Floats) -> object:
    edges = Incidence(graph.edge_ion, graph.edge_protein)
    return poster.score_run(edges, intensity, np.ones(len(intensity)), TRUTH)


def _cost(work: Callable[[], object]) -> tuple[float, float]:
    """The median time of three turns, and the most memory that Python and NumPy allocated in another."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(np.median(seconds)), peak / 1e9
