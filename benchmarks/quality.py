"""Whether the quality stage names planted faults, and leaves untouched runs alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from fits import quick_features, read_study, relabelled
from harness import DATA
from ionweave.data.ion_table import select_ions
from ionweave.data.results.quality import FLAGS, Quality
from ionweave.data.samples import codes
from ionweave.data.study import Study
from ionweave.differential.design.build import build_design
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quality.stage import judge_runs
from ionweave.quantify.protein_table import take_proteins
from ionweave.quantify.proteins import prepare_packs, sample_packs

SPIKE_INS = ("cptac6", "lfqbench_hye", "ramus_r10", "ramus_r2", "shen_ecoli", "iprg2016")
STUDIES = (
    "covid_plasma", "bxd_proteome", "studies/rapamycin_dose", "studies/oops_rnase", "studies/rare_changes",
    "studies/ubilength_protein", "studies/froehlich_proteins",
)  # fmt: skip
SWAPS, FAULTS, MOST_CELLS = 20, 5, 60_000


def swapped_labels() -> pd.DataFrame:
    """Two runs of different conditions trade their labels."""
    rows, rng = {}, stream(20)
    for name in SPIKE_INS:
        (features, sheet), study = quick_features(DATA / name), read_study(DATA / name)
        condition, counts = np.array(sheet.column("condition")), np.zeros(3)
        for _ in range(SWAPS):
            one = rng.integers(len(condition))
            pair, labels = [one, rng.choice(np.flatnonzero(condition != condition[one]))], condition.copy()
            labels[pair] = condition[pair[::-1]]
            wrong = relabelled(sheet, labels)
            found = judge_runs(replace(study, sheet=wrong), features, build_design(wrong)[0]).first_findings()
            named = {run: each.looks_like for run, each in found.items() if each.flag == "label"}
            right = sum(named.get(int(run)) == condition[run] for run in pair)
            counts += len(named.keys() & set(pair)), right, len(named.keys() - set(pair))
        rows[name] = dict(zip(("named", "with their condition", "others named"), counts, strict=True))
    return pd.DataFrame(rows).T.assign(of=2 * SWAPS)


def planted_faults() -> pd.DataFrame:
    """Each is planted in the ions of some proteins, which are then quantified anew."""
    rows, rng = {}, stream(21)
    for name in (*SPIKE_INS, *STUDIES):
        whole, rows[name] = read_study(DATA / name), dict.fromkeys(("duplicate", "weak", "noisy"), 0)
        for flag in list(rows[name]) * FAULTS:
            study = _some_proteins(whole, rng)
            run, other = rng.choice(np.flatnonzero(np.array(study.sheet.role) == "study"), 2, replace=False)
            _plant(study.table.intensity, flag, run, other, rng)
            found = _judged(study).first_findings()
            rows[name][flag] += run in found and found[run].flag == flag
    return pd.DataFrame(rows).T.assign(of=FAULTS)


def untouched_runs() -> pd.DataFrame:
    rows = {}
    for name in (*SPIKE_INS, *STUDIES):
        found = _judged(study := read_study(DATA / name)).first_findings().values()
        rows[name] = {flag: sum(each.flag == flag for each in found) for flag in FLAGS}
        rows[name]["of"] = len(study.sheet.runs)
    return pd.DataFrame(rows).T


def _plant(values: np.ndarray, flag: str, run: int, other: int, rng: Generator) -> None:
    if flag == "duplicate":
        values[:, run] = values[:, other] + rng.normal(0, 0.1, len(values))
    elif flag == "weak":  # a quarter of the load, with the lowest 40% of its values lost
        blurred = values[:, run] + rng.normal(0, 1, len(values))
        values[:, run] = np.where(blurred > np.nanquantile(blurred, 0.4), values[:, run] - 2, np.nan)
    else:  # three times the SD by which it differs from its nearest run
        apart = np.nanstd(np.delete(values, run, axis=1) - values[:, [run]], axis=0).min()
        values[:, run] += rng.normal(0, 3 * apart / np.sqrt(2), len(values))


def _some_proteins(study: Study, rng: Generator) -> Study:
    protein = codes([(name,) for name in study.table.proteins])
    kept = rng.random(protein.max() + 1) < max(MOST_CELLS / study.table.intensity.size, 1500 / len(protein))
    return replace(study, table=select_ions(study.table, np.flatnonzero(kept[protein])))


def _judged(study: Study) -> Quality:
    study, design = scale_study(study, "auto").study, build_design(study.sheet)[0]
    if study.level == "protein":
        return judge_runs(study, take_proteins(study, True)[2], design)
    _, _, calibration, packs = prepare_packs(study, True, 1)
    features = sample_packs(packs, calibration, Schedule(20, 30), 1)[1]
    return judge_runs(study, features, design, calibration.run_variance)
