"""`differential.shared_variation` off and on, with changes planted in the evidence of real patients."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from ionweave.biology.differential import Settings, compare_conditions
from ionweave.biology.ion_shifts import fit_profiles
from ionweave.study.design import build_design
from ionweave.study.evidence import Evidence

from harness import DATA, OUT, run_ionweave
from ionweave.data.results.differences import Differences
from ionweave.data.samples import make_sheet
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import ScaledStudy
from ionweave.storage import load

KINDS = ("random fifth", "group, modest", "group, large", "all a little", "none")
PATIENTS = (12, 24, 60)
SEEDS = 10
GROUP = 25
GROUP_CHANGE = {"group, modest": 0.8, "group, large": 1.5}  # log2 with 24 patients; it scales with the SE


def shared_variation() -> pd.DataFrame:
    """Means over the seeds. The patients are those with COVID-19 that planted_cohort does not hold."""
    dataset, out = DATA / "covid_plasma", OUT / "covid_plasma"
    run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out, until="proteins")
    sheet = load(out / "work" / "scaled.h5", ScaledStudy).study.sheet
    evidence = load(out / "work" / "evidence.h5", Evidence)
    pool = np.flatnonzero(
        (np.array(sheet.column("condition")) == "covid") & ~np.isin(sheet.runs, _planted_cohort_patients())
    )
    groups, rows = _correlated_groups(evidence, pool), []
    for kind, patients, seed in product(KINDS, PATIENTS, range(SEEDS)):
        rng = stream(seed, kind, patients)
        # Batch by batch, as a study of this size would be run.
        turn = rng.permutation(evidence.batch.max() + 1)[evidence.batch[pool]]
        # Sorted, since the sheet puts its rows in the order of their names.
        runs = np.sort(pool[np.argsort(turn + rng.random(len(pool)))[:patients]])
        treated = rng.permutation(patients) % 2
        truth = _changes(kind, patients, len(evidence.ions), rng.choice(groups), rng)
        planted = replace(
            evidence,
            value=(evidence.value[:, runs] + np.outer(truth[evidence.protein], treated)).astype(np.float32),
            precision=evidence.precision[:, runs],
            batch=np.unique(evidence.batch[runs], return_inverse=True)[1],
            seen=evidence.seen[:, runs],
        )
        columns = {"sample": runs, "condition": treated, "batch": planted.batch}
        halves = make_sheet({name: list(map(str, cells)) for name, cells in columns.items()})
        design = build_design(halves, None, [["1", "0"]])[0]
        assert design is not None
        measured = np.all([planted.seen[:, treated == half].sum(axis=1) >= 2 for half in (0, 1)], axis=0)
        for on in (False, True):
            found = compare_conditions(planted, design, Settings(shared_variation=on))
            rows.append({"kind": kind, "patients": patients, "on": on} | _figures(found, truth, measured))
    return pd.DataFrame(rows).groupby(["kind", "patients", "on"], sort=False).mean()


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


def _correlated_groups(evidence: Evidence, runs: np.ndarray) -> np.ndarray:
    """The hundred tightest groups of a well-measured protein and those that follow it most closely."""
    profiles = fit_profiles(evidence)[0]
    good = np.flatnonzero(np.quantile(profiles.precision[:, runs], 0.2, axis=1) > 4)
    correlation = np.corrcoef(profiles.value[good][:, runs])
    nearest = np.argsort(-correlation, axis=1)[:, :GROUP]
    return good[nearest[np.argsort(-np.take_along_axis(correlation, nearest, 1).mean(axis=1))[:100]]]


def _changes(
    kind: str, patients: int, proteins: int, group: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    if kind == "random fifth":
        return rng.choice([-1, 0, 1], proteins, p=[0.1, 0.8, 0.1]) * rng.lognormal(-0.4, 0.7, proteins)
    if kind == "all a little":
        return rng.normal(0, 0.3, proteins)
    size = GROUP_CHANGE.get(kind, 0.0) * np.sqrt(24 / patients) * rng.choice([-1, 1])
    return size * np.isin(np.arange(proteins), group)


def _figures(found: Differences, truth: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """As score.py defines them."""
    estimate, q_value, changed = found.log2fc[0], found.q_value[0], measured & (truth != 0)
    right, covered = truth * estimate > 0, (found.lower[0] <= truth) & (truth <= found.upper[0])
    hits = right[np.argsort(q_value)].cumsum()
    figures = {
        "true": (right & (q_value < 0.05)).sum(),
        "false": (~right & (q_value < 0.05)).sum(),
        "power": hits[hits >= 0.95 * np.arange(1, len(hits) + 1)].max(initial=0),
        "coverage": covered[measured].mean(),
        "factors": found.learned["shared_factors"],
        "removed": found.learned["shared_variance_removed"],
    }
    if changed.any():
        figures["changed"] = np.abs(estimate - truth)[changed].mean()
        figures["slope"] = np.median(estimate[changed] / truth[changed])
        figures["coverage_changed"] = covered[changed].mean()
    return figures
