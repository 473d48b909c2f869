"""Small studies cut from real cohorts, written as data sets that score.py can read."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from harness import DATA
from ionweave.mcmc.streams import stream

COVID, FROEHLICH = DATA / "covid_plasma", DATA / "studies" / "froehlich_proteins"
CURVE_POINTS = 20


def plant_changes(out: Path, size: int, share: float, seed: int) -> Path:
    """Two random groups of `size` patients. A `share` of the proteins is halved in one group or the other.

    A halved value goes missing as much more often as the table's own detection curve says.
    """
    rng = stream(seed, "patients", size, round(100 * share))
    sheet = _read(COVID / "samples.tsv").query("condition == 'covid' and role == 'study'")
    # Batch by batch, as a study of this size would be run.
    turn = dict(zip(sheet["batch"].unique(), rng.permutation(sheet["batch"].nunique()), strict=True))
    sheet = sheet.iloc[np.argsort(sheet["batch"].map(turn).to_numpy() + rng.random(len(sheet)))[: 2 * size]]
    sheet = sheet.assign(condition=np.tile(["A", "B"], size))[["sample", "condition", "batch"]]

    ions = pd.read_csv(COVID / "ions.tsv.gz", sep="\t")
    ions = ions[~ions["proteins"].str.contains(";", na=True) & (ions[sheet["sample"]] > 0).any(axis=1)]
    values = np.log2(ions[sheet["sample"]].where(lambda cells: cells > 0).to_numpy())
    proteins = ions["proteins"].unique()
    changed = rng.choice(proteins, round(share * len(proteins)), replace=False)
    halved_in = pd.Series(rng.choice(["A", "B"], len(changed)), changed)
    halved = ions["proteins"].map(halved_in).to_numpy()[:, None] == sheet["condition"].to_numpy()
    lost = rng.random(values.shape) > _detected(values - halved, values) / _detected(values, values)

    out.mkdir(parents=True, exist_ok=True)
    planted = pd.DataFrame(np.where(lost, np.nan, 2 ** (values - halved)), ions.index, sheet["sample"])
    ions[["ion", "peptide", "proteins"]].join(planted).to_csv(out / "ions.tsv.gz", sep="\t", index=False)
    sheet.to_csv(out / "samples.tsv", sep="\t", index=False)
    truth = [(name, each, 1 - (each == group) / 2) for name, group in halved_in.items() for each in "AB"]
    pd.DataFrame(truth, columns=["protein", "condition", "amount"]).to_csv(
        out / "truth.tsv", sep="\t", index=False
    )
    return out


def _detected(intensity: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The share of runs that show an ion of this mean intensity."""
    level, share = np.nanmean(values, axis=1), np.isfinite(values).mean(axis=1)
    bins = np.array_split(np.argsort(level), CURVE_POINTS)
    curve = np.maximum.accumulate([share[rows].mean() for rows in bins])
    return np.interp(intensity, [level[rows].mean() for rows in bins], curve)


def froehlich_subset(out: Path, size: int, seed: int) -> Path:
    """`size` people with E. coli at 1:25 and as many at 1:12, its smallest step."""
    sheet = _read(FROEHLICH / "samples.tsv")
    chosen = (
        sheet[sheet["condition"].isin(["e25", "e12"])].groupby("condition").sample(size, random_state=seed)
    )
    table = pd.read_csv(FROEHLICH / "ions.tsv.gz", sep="\t")
    table = table[(table[chosen["sample"]] > 0).any(axis=1)]
    truth = _read(FROEHLICH / "truth.tsv")

    out.mkdir(parents=True, exist_ok=True)
    table[["ion", "proteins", *chosen["sample"]]].to_csv(out / "ions.tsv.gz", sep="\t", index=False)
    chosen.to_csv(out / "samples.tsv", sep="\t", index=False)
    truth[truth["condition"].isin(chosen["condition"])].to_csv(out / "truth.tsv", sep="\t", index=False)
    return out


def one_condition(dataset: Path, condition: str, out: Path) -> Path:
    """The whole table, with a sheet that names the runs of one condition."""
    sheet = _read(dataset / "samples.tsv")
    out.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(dataset / "ions.tsv.gz", out / "ions.tsv.gz")
    sheet[sheet["condition"] == condition].to_csv(out / "samples.tsv", sep="\t", index=False)
    return out


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", dtype=str)
