"""P-values and calls under random labels, where there is nothing to find.

The protein stage sees no labels, so one quantification serves every labelling of a set.
"""

from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from cohorts import COVID, one_condition
from fits import DEFAULTS, cut, pair_table, quick_features, relabelled
from harness import DATA
from ionweave.data.samples import SampleSheet
from ionweave.differential.stage import Settings
from ionweave.mcmc.streams import stream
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
    """Random halves of one real condition, which is quantified without the set's other runs."""
    rows = {}
    for name, conditions in CONDITIONS.items():
        tables = []
        for one in conditions:
            features, sheet = quick_features(cut(f"{name}_{one}", partial(one_condition, DATA / name, one)))
            tables += [pair_table(features, halves) for halves in _halved(sheet, stream(1, name, one))]
        rows[name] = _false_alarms(tables)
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


def _halved(sheet: SampleSheet, rng: Generator) -> list[SampleSheet]:
    """Swapping the halves makes no new split."""
    drawn = (rng.permutation(len(sheet.runs)) % 2 for _ in range(HALVINGS))
    distinct = sorted({tuple(halves == halves[0]) for halves in drawn})
    return [relabelled(sheet, np.where(first, "A", "B")) for first in distinct]
