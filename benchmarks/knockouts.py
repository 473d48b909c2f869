"""Real proteins merged in pairs so that they share ions, and then one of each pair knocked out."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

from fits import pair_table, read_study
from harness import DATA
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.data.study import Study
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.proteins import quantify_proteins
from ionweave.simulate.merges import Kind, Merge, Merged, merge_proteins

# The conditions that are kept, of which the second is changed, and the pairs in one table.
SETS = {
    "planted_runs": ("ABCD", 60),
    "shen_ecoli": ("bc", 60),
    "lfqbench_hye": ("AB", 60),
    "planted_cohort": ("AB", 20),
}
PAIRS = 384  # in each set
OTHER_PROTEINS = 300
# Own ions of the target, own ions of the partner, and shared ions
LAYOUTS: list[tuple[int, int, int]] = [
    (1, 1, 6),
    (2, 1, 6),
    (1, 2, 6),
    (3, 2, 6),
    (2, 3, 6),
    (4, 4, 2),
    (3, 0, 6),
    (0, 3, 6),
]
KINDS: tuple[Kind, ...] = ("sum", "proportional", "relabelled")
# Factors on the target and on the partner
EVENTS: dict[str, tuple[float, float]] = {
    "gone": (0.0, 1.0),
    "tenfold": (0.1, 1.0),
    "both halved": (0.5, 0.5),
    "nothing": (1.0, 1.0),
}


def knockouts() -> pd.DataFrame:
    """Means over the pairs, with every shared ion following one protein and with sums.

    The partner's `shift` and `error` are the signed and absolute differences from a fit of its unmerged ions.
    """
    rows = []
    for name in SETS:
        for merged, sheet, pairs in merged_tables(name):
            unmerged = fit(merged.unmerged, sheet, sums=False).loc[merged.partners]
            for sums in (False, True):
                found = fit(merged.table, sheet, sums)
                scores = _scores(found.loc[merged.targets], found.loc[merged.partners], unmerged)
                rows.append(pairs.assign(set=name, sums=sums, **scores))
    table = pd.concat(rows, ignore_index=True)
    table["event"] = table["event"].replace({"gone": "knockout", "tenfold": "knockout"})
    target_ions, partner_ions, _ = np.transpose(table["layout"].tolist())
    table.loc[partner_ions == 0, table.columns.str.startswith("partner")] = np.nan
    table["pairs"] = np.select(
        [target_ions == 0, partner_ions == 0],
        ["target has no own ion", "partner has no own ion"],
        table["set"],
    )
    return table.groupby(["event", "pairs", "sums"]).mean(numeric_only=True)


def _scores(target: pd.DataFrame, partner: pd.DataFrame, unmerged: pd.DataFrame) -> dict[str, np.ndarray]:
    changes = ["log2fc", "plain", "matrix"]
    shift = partner[changes] - unmerged[changes]
    scores = {
        "target_called": target["called"] & (target["log2fc"] < 0),
        "target_plain": target["plain"],
        "partner_called": partner["called"],
        **{f"partner_{change}_shift": shift[change] for change in changes},
        "partner_plain_error": shift["plain"].abs(),
        "partner_cell_rmse": (partner["profile"] - unmerged["profile"]).map(np.std),
    }
    return {name: values.to_numpy(float) for name, values in scores.items()}


def merged_tables(name: str) -> Iterator[tuple[Merged, SampleSheet, pd.DataFrame]]:
    """Tables made of a set's constant proteins, each with a description of its pairs."""
    folder, (conditions, pairs) = DATA / name, SETS[name]
    study = read_study(folder)
    table, labels = scale_study(study, "auto").study.table, np.array(study.sheet.column("condition"))
    changing = set(pd.read_csv(folder / "truth.tsv", sep="\t")["protein"])
    runs = np.flatnonzero(np.isin(labels, list(conditions)))
    sheet = make_sheet({"sample": [table.runs[run] for run in runs], "condition": labels[runs].tolist()})
    table = replace(
        table,
        runs=sheet.runs,
        intensity=table.intensity[:, runs],
        proteins=["" if protein in changing else protein for protein in table.proteins],
    )
    rng, cases = stream(1, "knockouts", name), [*product(LAYOUTS, KINDS, EVENTS)]
    waiting = [cases[k % len(cases)] for k in rng.permutation(PAIRS)]
    while waiting:
        merges = [
            Merge(ours, theirs, shared, kind, *EVENTS[event])
            for (ours, theirs, shared), kind, event in waiting[:pairs]
        ]
        merged = merge_proteins(table, merges, labels[runs] == conditions[1], OTHER_PROTEINS, rng)
        made, waiting = waiting[: len(merged.targets)], waiting[len(merged.targets) :]
        yield merged, sheet, pd.DataFrame(made, columns=["layout", "kind", "event"])


def fit(table: IonTable, sheet: SampleSheet, sums: bool) -> pd.DataFrame:
    """Each protein's results for the second condition against the first, and its centred profile."""
    study = Study(table, sheet, "", len(table.ions), {}, [])
    with (
        nullcontext()
        if sums
        else patch("ionweave.quantify.proteins.split_shared_peptides", lambda block, *_: block)
    ):
        abundances, features = quantify_proteins(study, Schedule(100, 200, 2))
    reference, changed = sheet.condition_order[:2]
    found = pair_table(features, sheet)
    found = found[(found["condition"] == changed) & (found["reference"] == reference)]
    labels = np.array(sheet.column("condition"))
    mean = abundances.mean
    centre = mean.mean(axis=1, keepdims=True)
    columns = {
        "log2fc": found["log2fc"].to_numpy(),
        "plain": found["plain_log2fc"].to_numpy(),
        "matrix": mean[:, labels == changed].mean(axis=1) - mean[:, labels == reference].mean(axis=1),
        "called": found["q_value"].to_numpy() < 0.05,
        "profile": list(mean - centre),
    }
    return pd.DataFrame(columns, index=abundances.proteins)
