"""Drift correction on real tables: beside its peers, with planted changes, with no drift, and for speed."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

from harness import DATA, OUT, PEER_PYTHON, SHARED, run_ionweave
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.ion_table import row_means
from ionweave.data.samples import make_sheet
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.normalize.measures import cv, median
from ionweave.normalize.stage import normalize
from ionweave.readers.load import load_study
from ionweave.report.tables.proteins import write_ions
from ionweave.simulate.drift import Recipe, simulate_drift
from spike_ins import score

PLANTED_SHARE = 0.1
PLANTINGS = 3
NULL_SPLITS = 10
VARIANT_IONS = 250  # as the forest among the peers is slow
_TIME_SERRF = """
import sys, time, warnings
from pathlib import Path
import numpy as np
from drift import blind_sheet, read, serrf_style
warnings.simplefilter("ignore")
sheet = blind_sheet(Path(sys.argv[1]))
logs = np.log2(read(Path(sys.argv[1]) / "ions.tsv.gz", "ion")[sheet.index])
start = time.process_time()
serrf_style(logs, sheet)
print(time.process_time() - start)
"""


def drift_accuracy() -> pd.DataFrame:
    """score_drift.py on the QCs that it hides, and the cross-validated CV of those that it does not."""
    rows = {}
    for name, best in _best_peers().items():
        study = _blind_study(name)
        table, corrected = normalize(study)[0].study.table, OUT / f"{name}_corrected.tsv"
        write_ions(corrected, table)
        rows[name] = ours = json.loads(_score_drift("score", DATA / name, corrected))
        ours["known_qc_cv"] = median(cv(table.intensity[:, np.array(study.sheet.role) == "qc"]))
        ours |= {"best_peer": best, "ratio": ours["d_ratio"] / best}
        write_ions(corrected, normalize(study, drift=True)[0].study.table)
        ours["ratio_with_drift_true"] = (
            json.loads(_score_drift("score", DATA / name, corrected))["d_ratio"] / best
        )
    scores = pd.DataFrame.from_dict(rows, orient="index")
    scores.loc["all"] = np.exp(np.log(scores.filter(regex="^ratio")).mean())
    return scores


def drift_slopes() -> pd.DataFrame:
    """The slope of the difference between two halves of the study runs on the change planted in one."""
    rows = {}
    for name in _best_peers():
        study = _blind_study(name)
        rows[name] = {
            f"{design}, {'labelled' if labelled else 'unlabelled'}": np.mean(
                [_slope(study, design, labelled, stream(seed, name)) for seed in range(PLANTINGS)]
            )
            for design, labelled in [("random", True), ("random", False), ("blocked", True)]
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _slope(study: Study, design: str, labelled: bool, rng: np.random.Generator) -> float:
    """With `drift: true`, under which nothing is held back."""
    sheet, values = study.sheet, study.table.intensity
    samples, order = np.array(sheet.role) == "study", np.array(sheet.column("order"), float)
    treated = samples & (rng.random(len(order)) < 0.5 if design == "random" else order > np.median(order))
    change = (rng.random(len(values)) < PLANTED_SHARE) * rng.choice([-2, -1, -0.5, 0.5, 1, 2], len(values))
    study = replace(study, table=replace(study.table, intensity=values + np.outer(change, treated)))
    study = _with_conditions(study, treated) if labelled else study
    corrected = normalize(study, drift=True)[0].study.table.intensity
    found = row_means(corrected[:, treated]) - row_means(corrected[:, samples & ~treated])
    return float(np.polyfit(change[np.isfinite(found)], found[np.isfinite(found)], 1)[0])


def drift_nulls() -> pd.DataFrame:
    """The share of ions at p < 0.05 between made-up conditions, with labels in the sheet and without."""
    rows = {}
    for name in _best_peers():
        for runs in (30, 150):
            study = _first_runs(_blind_study(name), runs)
            samples, shares = np.array(study.sheet.role) == "study", []
            blind = normalize(study, drift=True)[0].study.table.intensity
            for seed in range(NULL_SPLITS):
                treated = samples & (stream(seed, name).permutation(runs) % 2 == 1)
                labelled = normalize(_with_conditions(study, treated), drift=True)[0].study.table.intensity
                shares.append([_share_called(each, treated, samples) for each in (labelled, blind)])
            rows[f"{name}, {runs} runs"] = np.mean(shares, axis=0)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["labelled", "unlabelled"])


def _first_runs(study: Study, runs: int) -> Study:
    columns = study.sheet.columns | {"sample": study.sheet.runs, "role": study.sheet.role}
    sheet = make_sheet({name: cells[:runs] for name, cells in columns.items()})
    table = replace(study.table, runs=sheet.runs, intensity=study.table.intensity[:, :runs])
    return replace(study, sheet=sheet, table=table)


def _with_conditions(study: Study, treated: Booleans) -> Study:
    labels = np.where(np.array(study.sheet.role) == "study", np.where(treated, "b", "a"), "").tolist()
    return replace(study, sheet=replace(study.sheet, columns=study.sheet.columns | {"condition": labels}))


def _share_called(values: Floats, treated: Booleans, samples: Booleans) -> float:
    values = values[np.isfinite(values[:, samples]).all(axis=1)]
    return float(np.mean(ttest_ind(values[:, treated], values[:, samples & ~treated], axis=1).pvalue < 0.05))


def drift_free() -> pd.DataFrame:
    """The spike-ins' error with a made-up order, over that with none. Blocked is sorted by condition."""
    rows = {}
    for name in pd.read_csv(DATA / "peers.tsv", sep="\t")["dataset"].unique():
        samples = pd.read_csv(DATA / name / "samples.tsv", sep="\t", dtype=str)
        made_up = {
            "random": stream(1, name).permutation(len(samples)) + 1,
            "listed": np.arange(len(samples)) + 1,
            "blocked": samples["condition"].rank(method="first").astype(int),
        }
        plain, errors = normalize(_study(name, DATA / name / "samples.tsv"))[0].study.table.intensity, {}
        for design, order in made_up.items():
            samples.assign(order=order).to_csv(sheet := OUT / "ordered_samples.tsv", sep="\t", index=False)
            corrected = normalize(_study(name, sheet))[0].study.table.intensity
            # The same ions give the same results, so only a changed table needs the later stages.
            errors[design] = (
                np.nan if np.array_equal(corrected, plain, equal_nan=True) else _error(name, sheet)
            )
        ratios = pd.Series(errors)
        if changed := ratios.count():
            ratios /= _error(name, DATA / name / "samples.tsv")
        rows[name] = dict(ratios.fillna(1.0)) | {"tables_changed": changed}
    return pd.DataFrame.from_dict(rows, orient="index")


def drift_speed() -> pd.DataFrame:
    """CPU seconds of the stage: beside the SERRF-style peer, and on simulated tables of growing size."""
    rows = {}
    for name in _best_peers():
        if "qc" in (study := _blind_study(name)).sheet.role:
            peer = subprocess.check_output(
                [PEER_PYTHON, "-c", _TIME_SERRF, DATA / name], cwd=SHARED / "peers"
            )
            rows[name] = _cost(study) | {"serrf_seconds": float(peer)}
    for ions, runs in [(1000, 200), (4000, 200), (16000, 200), (1000, 800), (1000, 3200)]:
        recipe = Recipe(ions=ions, runs=runs, batches=runs // 100)
        rows[f"{ions} × {runs}"] = _cost(simulate_drift(recipe, stream(1))[0])
    return pd.DataFrame.from_dict(rows, orient="index")


def _cost(study: Study) -> dict[str, float]:
    normalize(simulate_drift(Recipe(), stream(0))[0])  # loads the kernels
    start = time.process_time()
    normalize(study)
    seconds = time.process_time() - start
    return {"seconds": seconds, "microseconds_per_cell": 1e6 * seconds / study.table.intensity.size}


def _error(name: str, sheet: Path) -> float:
    run_ionweave(DATA / name / "ions.tsv.gz", sheet, OUT / "ordered")
    return score(DATA / name, OUT / "ordered")["error"]


def _best_peers() -> dict[str, float]:
    return dict(pd.read_csv(DATA / "peers_drift.tsv", sep="\t").groupby("dataset")["d_ratio"].min())


def _blind_study(name: str) -> Study:
    _score_drift("hide", DATA / name, sheet := OUT / "blind_samples.tsv")
    return _study(name, sheet)


def _study(name: str, sheet: Path) -> Study:
    return load_study(DATA / name / "ions.tsv.gz", sheet, default_config(Path())["input"])


def _score_drift(*arguments: str | Path) -> bytes:
    return subprocess.check_output([sys.executable, SHARED / "score_drift.py", *arguments])


def drift_variants() -> pd.DataFrame:
    """The D-ratio over the best peer's, on thinned and re-batched copies of the sets with many QCs."""
    root, rows = OUT / "drift_variants", {}
    if not (peers := root / "peers.tsv").exists():
        for name in ("man_qc", "mtbls79"):
            _write_variants(name, root)
        subprocess.run([PEER_PYTHON, SHARED / "peers" / "drift.py", root, peers], check=True)
    scores = pd.read_csv(peers, sep="\t").sort_values("d_ratio").groupby("dataset").first()
    for name, best in scores.iterrows():
        _score_drift("hide", root / name, sheet := OUT / "blind_samples.tsv")
        study = load_study(root / name / "ions.tsv.gz", sheet, default_config(Path())["input"])
        rows[name] = {"best peer": best["peer"]}
        for drift in ("auto", True):
            write_ions(corrected := OUT / "corrected.tsv", normalize(study, drift=drift)[0].study.table)
            ours = json.loads(_score_drift("score", root / name, corrected))["d_ratio"]
            rows[name][f"drift: {drift}"] = ours / best["d_ratio"]
    table = pd.DataFrame.from_dict(rows, orient="index")
    table.loc["all"] = np.exp(np.log(table.filter(like="drift")).mean())
    return table


def _write_variants(name: str, root: Path) -> None:
    sheet = pd.read_csv(DATA / name / "samples.tsv", sep="\t").sort_values("order")
    ions = pd.read_csv(DATA / name / "ions.tsv.gz", sep="\t", low_memory=False).sample(
        VARIANT_IONS, random_state=1
    )
    batch, qc, rng = pd.factorize(sheet["batch"])[0], (sheet["role"] == "qc").to_numpy(), stream(1, name)
    few = np.isin(np.arange(len(sheet)), np.flatnonzero(qc)[np.linspace(0, qc.sum() - 1, 12).astype(int)])
    variants = {
        "half the batches": sheet[batch <= batch.max() // 2],
        "twelve QCs": sheet[~qc | few],
        "a quarter of the samples": sheet[qc | (rng.random(len(sheet)) < 0.25)],
        "small": sheet[few | (~qc & (rng.random(len(sheet)) < 40 / (~qc).sum()))],
        "batches joined in twos": sheet.assign(batch=batch // 2),
        "batches cut in two": sheet.assign(
            batch=2 * batch + (sheet.groupby(batch)["order"].rank(pct=True) > 0.5)
        ),
    }
    for label, runs in variants.items():
        (folder := root / f"{name}, {label}").mkdir(parents=True, exist_ok=True)
        runs.to_csv(folder / "samples.tsv", sep="\t", index=False)
        ions.drop(columns=list(set(sheet["sample"]) - set(runs["sample"]))).to_csv(
            folder / "ions.tsv.gz", sep="\t", index=False
        )
