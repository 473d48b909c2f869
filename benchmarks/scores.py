"""The shared-peptide scores: absolute amounts on real data, and their cost on large graphs."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fits import SCHEDULE
from harness import DATA
from ionweave.data.arrays import Floats
from ionweave.data.graph import ProteinGraph, build_graph
from ionweave.data.results.scores import Scores
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.proteins import prepare_packs, sample_packs
from ionweave.quantify.scores import poster
from ionweave.quantify.scores.amounts import calibrate_amounts, left_out_errors
from ionweave.quantify.scores.gather import score_study
from ionweave.quantify.scores.levels import with_profiles
from ionweave.quantify.scores.precision import Incidence
from ionweave.reproduce.data import read_data, read_truth_as_anchors
from ionweave.reproduce.dense_poster import dense_scores
from ionweave.reproduce.poster import TRUTH
from ionweave.simulate.graphs import POSTER, log_of_sums, simulate_graph, table_on

# Each set's scaling
KNOWN_AMOUNTS = dict.fromkeys(["lepto_srm", "ramus_r2", "ramus_r10", "cptac6"], "auto") | {
    "mueller_latin": "none"
}


def absolute_amounts() -> pd.DataFrame:
    """Correlations are with the log amounts, over the anchors' cells that Top3 reaches."""
    rows = {}
    for name, scaling in KNOWN_AMOUNTS.items():
        study = read_data({"data": DATA / name, "normalization": {"scaling": scaling}})
        graph = build_graph(study.table)
        anchors, _ = read_truth_as_anchors(DATA / name, study, graph)
        scores = {"by run": score_study(study.table, graph)[0]}
        scores |= {"sum": _with_profiles(study, graph, scores["by run"])}
        scores |= {"poster": score_study(study.table, graph, "poster")[0]}
        amounts = {form: calibrate_amounts(each, anchors) for form, each in scores.items()}
        both, top3, _ = left_out_errors(amounts["sum"], "top3")
        miss = np.abs(amounts["sum"].left_out["score"] - anchors.amount)
        width = (amounts["sum"].upper - amounts["sum"].lower)[anchors.protein]
        values = {form: each.methods["score"] for form, each in scores.items()}
        values["Top3"] = scores["sum"].methods["top3"]
        cells = np.isfinite(values["Top3"][anchors.protein] + anchors.amount)
        rows[name] = {
            "anchors that both reach": both,
            **{
                f"correlation: {form}": np.corrcoef(each[anchors.protein][cells], anchors.amount[cells])[0, 1]
                for form, each in values.items()
            },
            **{f"error: {form}": left_out_errors(each, "top3")[2] for form, each in amounts.items()},
            "error: Top3": top3,
            "proteins: score": np.isfinite(values["sum"]).any(axis=1).sum(),
            "proteins: Top3": np.isfinite(values["Top3"]).any(axis=1).sum(),
            "coverage": (miss < width / 2)[np.isfinite(miss)].mean(),
        }
    return pd.DataFrame(rows).T


def _with_profiles(study: Study, graph: ProteinGraph, scores: Scores) -> Scores:
    families, rows, calibration, packs = prepare_packs(study, True, 1)
    abundances = sample_packs(packs, calibration, SCHEDULE, 1)[0]
    return with_profiles(scores, abundances, families.homes(graph, rows), modelled_data(study, True)[1])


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
