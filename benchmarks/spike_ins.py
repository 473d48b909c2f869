"""Accuracy beside the peers on the sets with known truth."""

import os
from pathlib import Path

import pandas as pd

from accuracy_figure import draw_accuracy
from adaptive_shrinkage import shrink_contrasts
from fits import default_features, default_run, pair_table
from harness import DATA, OUT
from ionweave.differential.stage import Settings
from peers import CALLERS, PACKAGES, caller_scores, peer_result
from scoring import known_sets, listed_peers, moderated_t, pool_sets, scorer, with_ratios

TIMED_SET = "shen_ecoli"
PEER_NAMES = {
    "maxlfq+mode": "MaxLFQ, mode-scaled",
    "maxlfq": "MaxLFQ",
    "directlfq": "directLFQ",
    "alphaquant": "AlphaQuant",
    "triqler": "Triqler",
}
# Not run here: their scores are those of peers_r.tsv, which lacks some sets for the last two.
R_PEER_NAMES = {
    "limpa": "limpa",
    "limpa+weights": "limpa, weighted",
    "msqrob2": "msqrob2",
    "deqms": "DEqMS",
    "proda": "proDA",
    "msstats": "MSstats",
}
SHRUNK = "maxlfq+mode"  # shrinkage toward zero needs the unchanged proteins there
# The PACKAGES take most of the time. With this set, their scores come from peers.tsv.
SKIP_PACKAGES = bool(os.environ.get("IONWEAVE_SKIP_SLOW_PEERS"))


def score(dataset: Path, results: Path) -> dict[str, float]:
    return scorer().score(dataset, results)


def accuracy() -> pd.DataFrame:
    """Each tool over all sets. Beside it go accuracy_by_set.tsv and accuracy.svg."""
    rows = [
        {"tool": tool, "dataset": name} | scores
        for name in known_sets()
        for tool, scores in _run_tools(DATA / name).items()
    ]
    scores = with_ratios(pd.DataFrame(rows))
    scores["false_share"] = scores["false"] / (scores["true"] + scores["false"])
    scores.round(3).to_csv(OUT / "accuracy_by_set.tsv", sep="\t", index=False)
    pooled = scores.groupby("tool", sort=False).apply(pool_sets)
    draw_accuracy(OUT / "accuracy.svg", scores, pooled)
    return pooled


def retested(settings: Settings) -> pd.Series:
    """Ionweave over all sets, with the features of its default runs tested under other settings."""
    rows = [
        {"dataset": name}
        | scorer().figures(DATA / name, pair_table(*default_features(DATA / name), settings))
        for name in known_sets()
    ]
    return pool_sets(with_ratios(pd.DataFrame(rows)))


def _run_tools(dataset: Path) -> dict[str, dict[str, float]]:
    out = default_run(dataset)
    unconverged = pd.read_csv(out / "diagnostics.tsv", sep="\t")["share_unconverged"].max()
    tools = {"Ionweave": score(dataset, out) | {"unconverged": unconverged}}
    tools["MaxLFQ, shrunk"] = _shrunk_scores(dataset, peer_result(SHRUNK, dataset)[0])
    tools |= {name: _peer_scores(peer, dataset) for peer, name in PEER_NAMES.items()}
    listed = listed_peers().loc[dataset.name].to_dict("index")
    return tools | {name: listed[peer] for peer, name in R_PEER_NAMES.items() if peer in listed}


def _peer_scores(peer: str, dataset: Path) -> dict[str, float]:
    if peer in PACKAGES and SKIP_PACKAGES:
        scores = listed_peers().loc[dataset.name, peer].to_dict()
    else:
        result, cost = peer_result(peer, dataset)
        scores = (caller_scores(result) if peer in CALLERS else score(dataset, result)) | cost
    if peer in CALLERS:
        return scores
    return scores | {f"matrix_{each}": scores[each] for each in ("error", "slope", "true", "false")}


def _shrunk_scores(dataset: Path, matrix: Path) -> dict[str, float]:
    return scorer().figures(dataset, shrink_contrasts(moderated_t(matrix, dataset)))
