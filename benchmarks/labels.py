"""Isobaric labels, sites and DIA fragments, each beside the usual analysis."""

import sys
from itertools import combinations
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from fits import CACHE, cut, default_features, default_run, pair_table, relabelled
from harness import DATA, SHARED, run_ionweave
from ionweave.mcmc.streams import stream
from scoring import scorer

PLEXES, SITES = DATA / "isobaric" / "planted_plexes", DATA / "sites" / "planted_sites"
FRAGMENTS = DATA / "fragments" / "dia_bruderer_fragments"
SMALL_SETS = ("tmt_ups1_excerpt", "tmt_dangelo_ms2", "tmt_dangelo_ms3", "itraq_ceru_10")
SPLITS = 10


def planted_plexes() -> pd.DataFrame:
    baseline, sheet = _shared("plexes"), _read(PLEXES / "samples.tsv")
    ours = _read(default_run(PLEXES) / "differential.tsv")
    calls = {
        "ionweave": ours,
        "ionweave, plain_log2fc": ours.assign(log2fc=ours["plain_log2fc"]),
        "baseline": baseline.tested(baseline.by_plex(baseline.linear_table(PLEXES), sheet), sheet),
    }
    return pd.DataFrame({name: baseline.figures(PLEXES, each) for name, each in calls.items()}).T


def null_channels() -> pd.DataFrame:
    """The channels of each plex are dealt anew. Only the proteins with no planted change are counted."""
    (features, sheet), rng, rows = default_features(PLEXES), stream(23), []
    labels, planted = np.array(sheet.column("condition")), _read(PLEXES / "truth.tsv")["protein"]
    for _ in range(SPLITS):
        for runs in (np.flatnonzero(sheet.batches() == plex) for plex in set(sheet.batches())):
            labels[runs] = rng.permutation(labels[runs])
        found = pair_table(features, relabelled(sheet, labels)).dropna(subset="p_value")
        found = found[~found["protein"].isin(planted)]
        rows.append({"calls": (found["q_value"] < 0.05).sum(), "p < 0.05": (found["p_value"] < 0.05).mean()})
    return pd.DataFrame(rows).agg(["mean", "min", "max"])


def small_plexes() -> pd.DataFrame:
    """Plain differences in the matrices, since three of the sets have no replicates."""
    baseline, rows = _shared("plexes"), {}
    for dataset in (DATA / "isobaric" / name for name in SMALL_SETS):
        sheet = _read(dataset / "samples.tsv")
        run_ionweave(
            dataset / "ions.tsv.gz", dataset / "samples.tsv", out := CACHE / dataset.name, "proteins"
        )
        theirs = baseline.by_plex(baseline.linear_table(dataset), sheet)
        for tool, found in _errors(dataset, {"ionweave": _matrix(out), "baseline": theirs}).items():
            rows[f"{dataset.name}, {tool}"] = found
    return pd.DataFrame(rows).T


def planted_sites() -> pd.DataFrame:
    baseline, sheet, out = _shared("plexes"), _read(SITES / "samples.tsv"), CACHE / SITES.name
    proteome = SITES / "proteome.tsv.gz"
    run_ionweave(SITES / "ions.tsv.gz", SITES / "samples.tsv", out, "differential", f"proteome={proteome}")
    ours = _read(out / "site_differential.tsv").eval("log2fc = adjusted_log2fc\nq_value = adjusted_q_value")
    ions = _read(SITES / "ions.tsv.gz")
    sites, proteins = (
        baseline.by_plex(each.rename(columns={"proteins": "protein"}).set_index(["protein", "ion"]), sheet)
        for each in (ions.assign(proteins=ions["proteins"] + "_" + ions["sites"]), _read(proteome))
    )
    theirs = baseline.tested(
        sites - proteins.reindex(sites.index.str.rsplit("_", n=1).str[0]).to_numpy(), sheet
    )
    amounts = _read(SITES / "truth_sites.tsv").pivot(index="site", columns="condition", values="amount")
    rows = {}
    for tool, found in (
        ("ionweave", ours.assign(protein=ours["protein"] + "_" + ours["sites"])),
        ("baseline", theirs),
    ):
        called = found[found["q_value"] < 0.05]
        right = np.sign(called["protein"].map(amounts["B"] - amounts["A"])) == np.sign(called["log2fc"])
        rows[tool] = {"true": right.sum(), "false": (~right).sum()}
    return pd.DataFrame(rows).T


def dia_fragments() -> pd.DataFrame:
    def summed(folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        ions = (
            _read(FRAGMENTS / "ions.tsv.gz")
            .drop(columns=["ion", "fragment"])
            .rename(columns={"precursor": "ion"})
        )
        sums = ions.groupby(["ion", "peptide", "proteins", "charge"]).sum(min_count=1)
        sums.to_csv(folder / "ions.tsv.gz", sep="\t")

    matrices = {}
    for name, dataset in (("fragments", FRAGMENTS), ("summed precursors", cut("summed_fragments", summed))):
        out = CACHE / dataset.name / "run"
        run_ionweave(
            dataset / "ions.tsv.gz", FRAGMENTS / "samples.tsv", out, "proteins", "normalization.scaling=none"
        )
        matrices[name] = _matrix(out)
    return pd.DataFrame(_errors(FRAGMENTS, matrices)).T


def _errors(dataset: Path, matrices: dict[str, pd.DataFrame]) -> dict[str, dict[str, float]]:
    """Over the pairs of conditions, in the cells that every matrix has. An amount of 0 has no ratio."""
    sheet, amounts = _read(dataset / "samples.tsv"), _read(dataset / "truth.tsv")
    truth = amounts.pivot(index="protein", columns="condition", values="amount")
    pairs, condition = list(combinations(truth.columns, 2)), sheet.set_index("sample")["condition"]
    levels = {name: each.T.groupby(condition).mean().T for name, each in matrices.items()}
    levels["truth"] = np.log2(truth.where(truth > 0)).reindex(next(iter(levels.values())).index, fill_value=0)
    changes = pd.DataFrame(
        {
            name: pd.concat({str(pair): each[pair[1]] - each[pair[0]] for pair in pairs})
            for name, each in levels.items()
        }
    ).dropna()
    changed, rows = changes["truth"] != 0, {}
    for name in matrices:
        miss = (changes[name] - changes["truth"]).abs().groupby(changed).mean()
        slope = (changes[name] / changes["truth"])[changed].median()
        rows[name] = {
            "error": miss.mean(),
            "changed": miss[True],
            "constant": miss.get(False),
            "slope": slope,
        }
    return rows


def _matrix(out: Path) -> pd.DataFrame:
    return _shared("score").by_accession(_read(out / "proteins.tsv")).drop(columns="size")


def _read(path: Path) -> pd.DataFrame:
    return _shared("score").read(path)


def _shared(module: str) -> ModuleType:
    sys.path.append(str(SHARED / "peers"))
    return scorer(module)
