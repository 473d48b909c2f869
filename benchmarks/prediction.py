"""The predictor beside an elastic net, under random outcomes, and in other batches."""

import subprocess
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from harness import DATA, OUT, PEER_PYTHON, run_peer
from ionweave.data.samples import make_sheet
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.markers.discriminants import pooled_auc
from ionweave.mcmc.streams import stream
from ionweave.prediction.panel import Settings
from ionweave.prediction.record import Prediction
from ionweave.prediction.stage import predict_outcome
from ionweave.prediction.transfer import apply_model, cover
from ionweave.readers.load import load_study
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.cohorts import Laboratory, make_population, simulate_cohort

COHORT = DATA / "covid_plasma"
NO_NULLS = Settings(permutations=0)
LEAST_OBSERVED = 0.1  # as in Ionweave; on the real cohort, stricter filters make the peer worse
# Markers, their effect in SDs, subjects in each class, visits and batches.
SIMULATED = {
    "sparse": (3, 1.3, 40, 1, 1),
    "dense": (60, 0.4, 40, 1, 1),
    "weak": (8, 0.6, 40, 1, 1),
    "repeated subjects": (8, 1.0, 20, 3, 1),
    "batches": (8, 0.9, 40, 1, 5),
}


def prediction_accuracy() -> pd.DataFrame:
    """Each seed deals other folds."""
    study, rows = _cohort(), {}
    run_peer("directlfq", COHORT, matrix := OUT / "covid_directlfq.tsv")
    for seed in range(1, 6):
        found = predict_outcome(study, "condition", NO_NULLS, seed)[0]
        rows[f"seed {seed}"] = _beside_peer(study, found, _read_matrix(matrix))
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    return table


def prediction_features() -> pd.DataFrame:
    """Proteins against metaproteins: AUCs on the whole cohort, and in batches that were left out."""
    study, rows = _cohort(), {}
    batch, condition = study.sheet.batches(), np.array(study.sheet.column("condition"))
    for features in ("proteins", "metaproteins"):
        settings = replace(NO_NULLS, features=features)
        row = {
            f"seed {seed}": predict_outcome(study, "condition", settings, seed)[0].roc.auc
            for seed in (1, 2, 3)
        }
        for first in range(7):
            held = (batch - first) % 7 < 3
            model, new = (
                predict_outcome(_select(study, ~held), "condition", settings, 1)[1],
                _select(study, held),
            )
            assert model
            label = (condition[held & (condition != "")] == model.classes[1]).astype(np.int64)
            probability = apply_model(model, new, cover(model, new)).probability
            row[f"from batch {first + 1}"] = float(pooled_auc(probability, label))
        rows[features] = row
    table = pd.DataFrame(rows).T
    return table.assign(
        whole=table.filter(like="seed").mean(axis=1), moved=table.filter(like="batch").mean(axis=1)
    )


def prediction_nulls() -> pd.DataFrame:
    """The sheet's conditions are shuffled, and the whole stage runs again."""
    study, areas = _cohort(), []
    for seed in range(30):
        cells = np.array(study.sheet.column("condition"))
        cells[cells != ""] = stream(seed, "shuffle").permutation(cells[cells != ""])
        sheet = replace(study.sheet, columns=study.sheet.columns | {"condition": cells.tolist()})
        areas.append(predict_outcome(replace(study, sheet=sheet), "condition", NO_NULLS, seed)[0].roc)
    table = pd.DataFrame(
        [(roc.auc, roc.lower <= 0.5 <= roc.upper) for roc in areas], columns=["auc", "covered"]
    )
    return table.astype(float).agg(["mean", "std", "count"])


def prediction_transfer() -> pd.DataFrame:
    """Each three neighbouring batches in turn are the new study, with half of their ions made anonymous.

    The table has no m/z or times, so such ions are lost. `placed` is with made-up ones, under a warp.
    """
    study, rows = _cohort(), {}
    batch, condition = study.sheet.batches(), np.array(study.sheet.column("condition"))
    for first in range(7):
        rng, count, held = stream(first, "transfer"), len(study.table.ions), (batch - first) % 7 < 3
        mz, rt = rng.uniform(400, 1200, count), rng.uniform(5, 65, count)
        found, model = predict_outcome(_select(study, ~held, mz=mz, rt=rt), "condition", NO_NULLS, 1)
        assert model
        hidden = rng.permutation(count) < count / 2
        blanks = {"ions": np.arange(count).astype(str), "peptides": np.array(""), "proteins": np.array("")}
        names = {key: np.where(hidden, blanks[key], getattr(study.table, key)).tolist() for key in blanks}
        places = {"mz": mz * rng.normal(1 + 4e-6, 2e-6, count), "rt": 20 * rng.normal(rt, 0.3) ** 1.3}
        label = (condition[held & (condition != "")] == model.classes[1]).astype(np.int64)
        row = {"cross-validated": found.roc.auc}
        for case, fields in {"intact": {}, "lost": names, "placed": names | places}.items():
            coverage = cover(model, new := _select(study, held, **fields))
            row[case] = float(pooled_auc(apply_model(model, new, coverage).probability, label))
            row[f"{case}: matched"] = coverage.overall
        rows[f"from batch {first + 1}"] = row
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    return table


def prediction_simulations() -> pd.DataFrame:
    """Means of three cohorts of 300 proteins. The peer reads a median polish, less its batch means."""
    rows, folder = [], OUT / "cohort"
    for name, (markers, effect, subjects, visits, batches) in SIMULATED.items():
        for replicate in range(3):
            rng = stream(replicate, "cohorts", name)
            population, lab = make_population(300, markers, effect, rng), Laboratory(batches, batch_sd=0.3)
            study = simulate_cohort(population, subjects, subjects, lab, rng, visits).study
            found, model = predict_outcome(study, "outcome", NO_NULLS, 1)
            assert model
            write_sheet(folder / "samples.tsv", study.sheet)
            write_plain_table(folder / "ions.tsv", study.table)
            subprocess.run(["gzip", "--force", "--fast", folder / "ions.tsv"], check=True)
            run_peer("median_polish", folder, folder / "matrix.tsv")
            matrix = _read_matrix(folder / "matrix.tsv")
            matrix -= matrix.groupby(study.sheet.batches()).transform("mean")
            new = simulate_cohort(population, 200, 200, lab, rng)
            probability = apply_model(model, new.study, cover(model, new.study)).probability
            true = float(pooled_auc(probability, new.label))
            sure = np.abs(probability - 0.5) > 0.3
            rows.append(
                _beside_peer(study, found, matrix)
                | {"cohort": name, "auc, new": true, "covered": found.roc.lower <= true <= found.roc.upper}
                | {"sure": sure.sum(), "claimed": np.maximum(probability, 1 - probability)[sure].sum()}
                | {"right": ((probability > 0.5) == new.label)[sure].sum()}
            )
    table = pd.DataFrame(rows).groupby("cohort", sort=False).mean()
    table[["claimed", "right"]] = table[["claimed", "right"]].div(table["sure"], axis=0)
    return table


def prediction_calibration() -> pd.DataFrame:
    """Random outcomes are planted in ten proteins of the cohort. Half of it trains, and half is new."""
    whole, rows = _cohort(), []
    names, protein = np.unique(whole.table.proteins, return_inverse=True)
    common = np.flatnonzero(np.bincount(protein, np.isfinite(whole.table.intensity).mean(axis=1)) > 3)
    for classes, effect, replicate in product((2, 3, 0), (0.0, 0.2, 0.5), range(6)):
        rng, count = stream(replicate, "outcomes"), len(whole.sheet.runs)
        truth = rng.permutation(count) % classes if classes else rng.normal(50, 10, count).round(1)
        design = np.eye(classes)[truth.astype(int)] if classes else (truth[:, None] - 50) / 20
        shift = np.zeros((len(names), count))
        shift[rng.choice(common, 10, replace=False)] = (
            effect * rng.choice([-1, 1], (10, design.shape[1])) @ design.T
        )
        study = replace(
            whole,
            table=replace(whole.table, intensity=whole.table.intensity + shift[protein]),
            sheet=replace(whole.sheet, columns=whole.sheet.columns | {"outcome": list(map(str, truth))}),
        )
        new = (rng.permutation(count) % 2 == 0) & (np.array(whole.sheet.role) == "study")
        model, later = predict_outcome(_select(study, ~new), "outcome", NO_NULLS, 1)[1], _select(study, new)
        assert model
        found, row = apply_model(model, later, cover(model, later)), {"classes": classes, "effect": effect}
        estimates = (
            np.column_stack([1 - found.probability, found.probability])
            if found.estimates is None
            else found.estimates
        )
        if classes:
            row |= {
                "claimed": estimates.max(axis=1).mean(),
                "right": np.mean(estimates.argmax(axis=1) == truth[new]),
            }
        else:
            row |= {
                "claimed": 0.95,
                "right": np.mean((estimates[:, 1] < truth[new]) & (truth[new] < estimates[:, 2])),
            }
            row |= {
                "R², cross-validated": model.auc,
                "R², new": 1 - np.mean((estimates[:, 0] - truth[new]) ** 2) / truth[new].var(),
            }
        rows.append(row)
    return pd.DataFrame(rows).groupby(["classes", "effect"], sort=False).mean()


def _cohort() -> Study:
    return load_study(COHORT / "ions.tsv.gz", COHORT / "samples.tsv", default_config(COHORT)["input"])


def _select(study: Study, chosen: np.ndarray, **fields: object) -> Study:
    cells = study.sheet.columns | {"sample": study.sheet.runs, "role": study.sheet.role}
    sheet = make_sheet({name: np.array(column)[chosen].tolist() for name, column in cells.items()})
    table = replace(study.table, runs=sheet.runs, intensity=study.table.intensity[:, chosen], **fields)  # type: ignore[arg-type]
    return replace(study, table=table, sheet=sheet)


def _read_matrix(path: Path) -> pd.DataFrame:
    matrix = pd.read_csv(path, sep="\t", index_col=0).T
    return matrix.loc[:, matrix.notna().mean() >= LEAST_OBSERVED]


def _beside_peer(study: Study, found: Prediction, matrix: pd.DataFrame) -> dict[str, object]:
    subject = dict(zip(study.sheet.runs, study.sheet.column("subject"), strict=True))
    columns = {
        "label": found.label,
        "fold": found.fold,
        "subject": [subject[run] or run for run in found.runs],
    }
    files = [OUT / f"elastic_net_{name}.tsv" for name in ("matrix", "folds", "result")]
    matrix.to_csv(files[0], sep="\t")
    pd.DataFrame(columns, found.runs).to_csv(files[1], sep="\t", index_label="sample")
    subprocess.run([PEER_PYTHON, Path(__file__).with_name("elastic_net_peer.py"), *files], check=True)
    peer = pd.read_csv(files[2], sep="\t")
    return {
        "auc": found.roc.auc,
        "auc, elastic net": float(pooled_auc(peer["probability"].to_numpy(), found.label)),
        "proteins": sum(each.fold_share for each in found.predictors),
        "proteins, elastic net": peer.groupby("fold")["proteins"].first().mean(),
    }
