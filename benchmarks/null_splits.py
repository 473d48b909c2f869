"""P-values and calls under random labels, where there is nothing to find.

The protein stage sees no labels, so one quantification serves every labelling of a set.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.random import Generator

from cohorts import COVID
from fits import DEFAULTS, default_features, pair_table, quick_features, relabelled
from harness import DATA
from ionweave.differential.stage import Settings
from ionweave.mcmc.streams import stream
from ionweave.study.samples import SampleSheet
from replication import splits

COHORT_PERMUTATIONS = 20
SPLIT_PERMUTATIONS = 4  # of each split
CONDITIONS = {"shen_ecoli": "abcde", "cptac6": "ABC", "planted_cohort": "AB"}
HALVINGS = 20  # drawn of each condition; the distinct ones count


def permuted_labels(settings: Settings = DEFAULTS) -> pd.DataFrame:
    """The labels of covid_plasma, permuted within each batch."""
    cases = {"all subjects": ([COVID], COHORT_PERMUTATIONS), "10 v 10": (splits(), SPLIT_PERMUTATIONS)}
    rows = {}
    for case, (datasets, count) in cases.items():
        tables = []
        for dataset in datasets:
            (features, sheet), rng = quick_features(dataset), stream(1, "permuted", dataset.name)
            tables += [pair_table(features, _permuted(sheet, rng), settings) for _ in range(count)]
        rows[case] = _false_alarms(tables)
    return pd.DataFrame(rows).T


def null_splits() -> pd.DataFrame:
    """Random halves of one real condition."""
    rows = {}
    for name, conditions in CONDITIONS.items():
        features, sheet = default_features(DATA / name)
        sheets = (each for one in conditions for each in _halved(sheet, one, stream(1, name, one)))
        rows[name] = _false_alarms([pair_table(features, halves) for halves in sheets])
    return pd.DataFrame(rows).T


def _false_alarms(tables: list[pd.DataFrame]) -> dict[str, float]:
    calls = np.array([(table["q_value"] < 0.05).sum() for table in tables])
    tested = pd.concat(tables).dropna(subset="p_value")
    return {
        "labellings": len(tables),
        "with_calls": np.count_nonzero(calls),
        "most_calls": calls.max(),
        "percent_p<0.05": 100 * (tested["p_value"] < 0.05).mean(),
        "of_1_or_2_peptides": 100 * (tested["p_value"][tested["peptides"].between(1, 2)] < 0.05).mean(),
        "percent_p<0.001": 100 * (tested["p_value"] < 0.001).mean(),
    }


def _permuted(sheet: SampleSheet, rng: Generator) -> SampleSheet:
    labels, batch = np.array(sheet.column("condition")), sheet.batches()
    labelled = (labels != "") & (np.array(sheet.role) == "study")
    for code in np.unique(batch):
        runs = labelled & (batch == code)
        labels[runs] = rng.permutation(labels[runs])
    return relabelled(sheet, labels)


def _halved(sheet: SampleSheet, condition: str, rng: Generator) -> Iterable[SampleSheet]:
    """Swapping the halves makes no new split."""
    runs = np.array(sheet.column("condition")) == condition
    drawn = (rng.permutation(runs.sum()) % 2 for _ in range(HALVINGS))
    for first in sorted({tuple(halves == halves[0]) for halves in drawn}):
        labels = np.full(len(runs), "")
        labels[runs] = np.where(first, "A", "B")
        yield relabelled(sheet, labels)
