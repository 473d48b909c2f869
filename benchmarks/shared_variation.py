"""`differential.shared_variation` off and on, with changes planted in the feature table of real patients."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from cohorts import COVID
from fits import differences, quick_features, relabelled
from harness import DATA
from ionweave.data.features import Features
from ionweave.data.results.differences import Differences
from ionweave.differential.stage import Settings
from ionweave.mcmc.streams import stream

KINDS = ("random fifth", "group, modest", "group, large", "all a little", "none")
PATIENTS = 24
SEEDS = 10
GROUP = 25
GROUP_CHANGE = {"group, modest": 0.8, "group, large": 1.5}  # log2


def shared_variation() -> pd.DataFrame:
    """Means over the seeds. The patients are those with COVID-19 that planted_cohort does not hold."""
    features, sheet = quick_features(COVID)
    pool = np.flatnonzero(
        (np.array(sheet.column("condition")) == "covid") & ~np.isin(sheet.runs, _planted_cohort_patients())
    )
    groups, batch, rows = _correlated_groups(features, pool), sheet.batches(), []
    for kind, seed in product(KINDS, range(SEEDS)):
        rng = stream(seed, kind, PATIENTS)
        # Batch by batch, as a study of this size would be run.
        turn = rng.permutation(batch.max() + 1)[batch[pool]]
        runs = pool[np.argsort(turn + rng.random(len(pool)))[:PATIENTS]]
        labels = np.full(len(batch), "")
        labels[runs] = rng.permutation(np.resize(["A", "B"], PATIENTS))
        truth = _changes(kind, len(features.names), rng.choice(groups), rng)
        planted = replace(features, value=features.value + np.outer(truth, labels == "B"))
        for on in (False, True):
            found = differences(planted, relabelled(sheet, labels), Settings(shared_variation=on))
            rows.append({"kind": kind, "on": on} | _figures(found, truth))
    return pd.DataFrame(rows).groupby(["kind", "on"], sort=False).mean()


def _planted_cohort_patients() -> list[str]:
    """Its runs are renamed; each is the source's run to which its ratios are most nearly constant."""
    planted, source = (
        pd.read_csv(DATA / name / "ions.tsv.gz", sep="\t", index_col="ion")[
            pd.read_csv(DATA / name / "samples.tsv", sep="\t")["sample"]
        ]
        for name in ("planted_cohort", "covid_plasma")
    )
    ratios = (np.log2(source.div(planted[run], axis=0)) for run in planted)
    return [(ratio - ratio.median()).abs().median().idxmin() for ratio in ratios]


def _correlated_groups(features: Features, runs: np.ndarray) -> np.ndarray:
    """The hundred tightest groups of a well-measured protein and those that follow it most closely."""
    precise = features.seen[:, runs] & (features.error[:, runs] < 0.5)
    good = np.flatnonzero(precise.mean(axis=1) >= 0.8)
    correlation = pd.DataFrame(features.value[np.ix_(good, runs)].T).corr().to_numpy()
    nearest = np.argsort(-correlation, axis=1)[:, :GROUP]
    return good[nearest[np.argsort(-np.take_along_axis(correlation, nearest, 1).mean(axis=1))[:100]]]


def _changes(kind: str, proteins: int, group: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if kind == "random fifth":
        return rng.choice([-1, 0, 1], proteins, p=[0.1, 0.8, 0.1]) * rng.lognormal(-0.4, 0.7, proteins)
    if kind == "all a little":
        return rng.normal(0, 0.3, proteins)
    size = GROUP_CHANGE.get(kind, 0.0) * rng.choice([-1, 1])
    return size * np.isin(np.arange(proteins), group)


def _figures(differences: Differences, truth: np.ndarray) -> dict[str, float]:
    """As score.py defines them."""
    found, measured = differences.contrasts, (differences.samples_observed[0] >= 2).all(axis=0)
    estimate, q_value, changed = found.estimate[0], found.q_value[0], measured & (truth != 0)
    right, covered = truth * estimate > 0, (found.lower[0] <= truth) & (truth <= found.upper[0])
    hits = right[np.argsort(q_value)].cumsum()
    figures = {
        "true": (right & (q_value < 0.05)).sum(),
        "false": (~right & (q_value < 0.05)).sum(),
        "power": hits[hits >= 0.95 * np.arange(1, len(hits) + 1)].max(initial=0),
        "coverage": covered[measured].mean(),
        "factors": differences.hidden_factors,
    }
    if changed.any():
        figures["changed"] = np.abs(estimate - truth)[changed].mean()
        figures["slope"] = np.median(estimate[changed] / truth[changed])
        figures["coverage_changed"] = covered[changed].mean()
    return figures
