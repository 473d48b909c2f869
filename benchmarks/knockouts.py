"""Real proteins merged in pairs so that they share ions, and then one of each pair knocked out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from fits import SCHEDULE, pair_table, read_study
from harness import DATA
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.data.study import Study
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.proteins import quantify_proteins
from ionweave.simulate.merges import Kind, Merge, Merged, merge_proteins
from scoring import scorer

# The two conditions, of which the second is changed.
SETS = {
    "planted_runs": ("A", "B"),
    "shen_ecoli": ("b", "c"),
    "lfqbench_hye": ("A", "B"),
    "ramus_r2": ("fmol25", "fmol50"),
    "planted_cohort": ("A", "B"),
}
RUNS_EACH = 3
OTHER_PROTEINS = 400
TABLES = 4  # of each set, for each event
KINDS: tuple[Kind, ...] = ("sum", "proportional", "relabelled")
# The pairs of one table: a target with two ions of its own and six shared, and its partner's own ions.
PAIRS = [
    Merge(2, partner_ions, 6, kind, isoform=isoform)
    for partner_ions, kind, isoform in product((2, 5), KINDS, (False, True))
]
# Factors on the target and on the partner
EVENTS = {"gone": (0.0, 1.0), "tenfold": (0.1, 1.0), "both halved": (0.5, 0.5), "nothing": (1.0, 1.0)}


def knockouts() -> pd.DataFrame:
    """By event, and for the knockouts also by set and by whether the target is named as an isoform."""
    pairs = planted_pairs()
    gone = pairs[pairs["event"] == "gone"]
    groups = [pairs.groupby("event", sort=False), gone.groupby("set", sort=False), gone.groupby("named")]
    return pd.concat([each.apply(_summary) for each in groups])


def planted_pairs() -> pd.DataFrame:
    """A row for each pair. `unmerged` is the fit of the partner's ions before they were shared."""
    rows = []
    for name in SETS:
        for event, merged, sheet in _merged_tables(name):
            found, unmerged = _fit(merged.table, sheet), _fit(merged.unmerged, sheet)
            target, partner = (found.reindex(names) for names in (merged.targets, merged.partners))
            columns = {
                "target called": (target["q_value"] < 0.05) & (target["log2fc"] < 0),
                "partner called": partner["q_value"] < 0.05,
                "partner": partner["log2fc"],
                "plain": partner["plain_log2fc"],
                "unmerged": unmerged["plain_log2fc"].reindex(merged.partners),
            }
            made = pd.DataFrame(PAIRS[: len(merged.targets)])
            made["named"] = made["isoform"].map({True: "as an isoform", False: "as another protein"})
            rows.append(made.assign(set=name, event=event, **{k: v.to_numpy() for k, v in columns.items()}))
    return pd.concat(rows, ignore_index=True)


def _summary(pairs: pd.DataFrame) -> pd.Series:
    sizes = pairs[["partner", "plain", "unmerged"]].abs().median().add_prefix("median size: ")
    calls = pairs[["target called", "partner called"]].mean()
    shift = (pairs["plain"] - pairs["unmerged"]).median()
    return pd.concat([pd.Series({"pairs": len(pairs)}), calls, sizes, pd.Series({"median shift": shift})])


def _merged_tables(name: str) -> Iterator[tuple[str, Merged, SampleSheet]]:
    """Tables made of a set's constant proteins."""
    study = read_study(DATA / name)
    table, labels = scale_study(study, "auto").study.table, np.array(study.sheet.column("condition"))
    changing = set(pd.read_csv(DATA / name / "truth.tsv", sep="\t")["protein"])
    runs = np.concatenate([np.flatnonzero(labels == each)[:RUNS_EACH] for each in SETS[name]])
    sheet = make_sheet({"sample": [table.runs[run] for run in runs], "condition": labels[runs].tolist()})
    table = replace(
        table,
        runs=sheet.runs,
        intensity=table.intensity[:, runs],
        proteins=["" if protein in changing else protein for protein in table.proteins],
    )
    for (event, (target, partner)), number in product(EVENTS.items(), range(TABLES)):
        merges = [replace(each, target_factor=target, partner_factor=partner) for each in PAIRS]
        rng = stream(number, "knockouts", name)
        yield event, merge_proteins(table, merges, labels[runs] == SETS[name][1], OTHER_PROTEINS, rng), sheet


def _fit(table: IonTable, sheet: SampleSheet) -> pd.DataFrame:
    features = quantify_proteins(Study(table, sheet, "", len(table.ions), {}, []), SCHEDULE)[1]
    return scorer().by_accession(pair_table(features, sheet))
