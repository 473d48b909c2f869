"""Main effects, an interaction and a slope planted in real patients, beside least squares on MaxLFQ."""

import numpy as np
import pandas as pd
from scipy import stats

from fits import DEFAULTS, maxlfq, quick_features, term_table
from harness import DATA
from ionweave.differential.stage import Settings
from scoring import scorer

DATASET = DATA / "studies" / "planted_factorial"
FORMULA = "~ genotype * drug + age"


def factorial(settings: Settings = DEFAULTS) -> pd.DataFrame:
    """True and false calls at q < 0.05 for each term. A call with the wrong sign is false."""
    tools = {"Ionweave": term_table(*quick_features(DATASET), settings, FORMULA), "MaxLFQ": _least_squares()}
    table = pd.concat({tool: _count_calls(found) for tool, found in tools.items()})
    return table.assign(false_share=table["false"] / (table["true"] + table["false"]))


def _count_calls(found: pd.DataFrame) -> pd.DataFrame:
    """As in score.py, the proteins that count are those with an ion of their own."""
    named = scorer().read(DATASET / "ions.tsv.gz")["proteins"].dropna()
    proteins, rows = named[~named.str.contains(";")].unique(), {}
    for term, planted in scorer().read(DATASET / "effects.tsv").groupby("term"):
        truth = planted.set_index("protein")["log2_effect"].reindex(proteins, fill_value=0.0)
        tests = scorer().by_accession(found[found["term"] == term]).reindex(proteins)
        called, right = tests["q_value"] < 0.05, truth * tests["log2fc"] > 0
        rows[term] = {"true": (called & right).sum(), "false": (called & ~right).sum()}
    table = pd.DataFrame(rows)
    return table.assign(all=table.sum(axis=1)).T


def _least_squares() -> pd.DataFrame:
    """On each protein's observed runs, with Benjamini and Hochberg's q-values for each term."""
    sheet = scorer().read(DATASET / "samples.tsv")
    genotype, drug = (sheet["genotype"] == "ko") - 0.5, (sheet["drug"] == "yes") - 0.5
    terms = {"genotype": genotype, "drug": drug, "genotype:drug": genotype * drug, "age": sheet["age"]}
    design = pd.DataFrame(terms).assign(intercept=1).to_numpy(float)
    matrix, rows = scorer().read(maxlfq(DATASET)).set_index("protein")[sheet["sample"]], []
    for protein, values in zip(matrix.index, matrix.to_numpy(), strict=True):
        seen = np.isfinite(values)
        df = seen.sum() - design.shape[1]
        if df < 1 or np.linalg.matrix_rank(design[seen]) < design.shape[1]:
            continue
        effects, squares = np.linalg.lstsq(design[seen], values[seen])[:2]
        se = np.sqrt(squares / df * np.diag(np.linalg.inv(design[seen].T @ design[seen])))
        p_values = 2 * stats.t.sf(np.abs(effects) / se, df)
        rows += [(protein, term, effects[k], p_values[k]) for k, term in enumerate(terms)]
    table = pd.DataFrame(rows, columns=["protein", "term", "log2fc", "p_value"])
    return table.assign(q_value=table.groupby("term")["p_value"].transform(stats.false_discovery_control))
