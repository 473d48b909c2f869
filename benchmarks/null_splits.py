"""Calls between random halves of one real condition, where there is nothing to find."""

import numpy as np
import pandas as pd
from ionweave.biology.differential import Settings, compare_conditions
from ionweave.study.design import build_design
from ionweave.study.evidence import Evidence

from harness import DATA, OUT, run_ionweave
from ionweave.data.samples import make_sheet
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import ScaledStudy
from ionweave.storage import load

CONDITIONS = {"shen_ecoli": "abcde", "cptac6": "ABC", "planted_cohort": "AB", "covid_plasma": ["covid"]}
MOST_RUNS = 24
SPLITS = 30


def null_splits() -> pd.DataFrame:
    """The protein stage sees no labels, so one fit of a condition serves all of its splits."""
    rows = {}
    for name, conditions in CONDITIONS.items():
        samples = pd.read_csv(DATA / name / "samples.tsv", sep="\t", dtype=str)
        for condition in conditions:
            out = OUT / "null"
            chosen = samples[samples["condition"] == condition].head(MOST_RUNS)
            chosen.to_csv(OUT / "null_samples.tsv", sep="\t", index=False)
            run_ionweave(DATA / name / "ions.tsv.gz", OUT / "null_samples.tsv", out, until="proteins")
            sheet = load(out / "work" / "scaled.h5", ScaledStudy).study.sheet
            evidence = load(out / "work" / "evidence.h5", Evidence)
            calls = []
            for halves in _splits(len(sheet.runs), stream(1, name, condition)):
                columns = sheet.columns | {"sample": sheet.runs, "condition": [str(half) for half in halves]}
                if design := build_design(make_sheet(columns), None, None)[0]:
                    calls.append(int((compare_conditions(evidence, design, Settings()).q_value < 0.05).sum()))
            rows[f"{name} {condition}"] = len(sheet.runs), len(calls), np.count_nonzero(calls), max(calls)
    table = pd.DataFrame.from_dict(
        rows, orient="index", columns=["runs", "splits", "with_calls", "most_calls"]
    )
    table.loc["all"] = table.agg({"splits": "sum", "with_calls": "sum", "most_calls": "max"})
    return table


def _splits(runs: int, rng: np.random.Generator) -> set[tuple[bool, ...]]:
    """Distinct splits; swapping the halves makes no new one."""
    drawn = (rng.permutation(runs) % 2 for _ in range(SPLITS))
    return {tuple(halves == halves[0]) for halves in drawn}
