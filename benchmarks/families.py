"""Proteins that share peptides: made-up isoforms, overlapping fragments, and the families of plasma."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fits import SCHEDULE, default_run, pair_table, read_study
from harness import DATA
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.proteins import quantify_proteins
from ionweave.simulate.isoforms import add_isoforms
from scoring import scorer

SPIKE_INS = ("shen_ecoli", "lfqbench_hye", "planted_runs", "cptac6", "ramus_r2")
OWN_PARTS = {"no isoforms": None, "no peptide of their own": 0.0, "a fifth their own": 0.2}
PLASMA = {"haptoglobin": "P00738", "kininogen": "P01042", "vitronectin": "P04004"}


def isoforms() -> pd.DataFrame:
    """A third of the proteins get an isoform. The same accessions are scored with and without them."""
    rows = {}
    for name in SPIKE_INS:
        study = scale_study(read_study(DATA / name), "auto").study
        for case, own in OWN_PARTS.items():
            table = study.table if own is None else add_isoforms(study.table, 1 / 3, own, stream(1, name))
            features = quantify_proteins(replace(study, table=table), SCHEDULE)[1]
            scores = scorer().figures(DATA / name, pair_table(features, study.sheet))
            rows[name, case] = {key: scores[key] for key in ("power", "true", "false")}
            rows[name, case] |= {
                "isoforms": len({each for cell in set(table.proteins) for each in cell.split(";")})
                - len({each for cell in set(study.table.proteins) for each in cell.split(";")}),
                "rows": int(features.seen.any(axis=1).sum()),
            }
    return pd.DataFrame(rows).T


def overlapping_fragments() -> pd.DataFrame:
    """Calls of each fragment of `iprg2016`, by the row that names it.

    The truth is presence and absence, so it cannot judge a fragment that is on both sides.
    """
    folder = DATA / "iprg2016"
    present = scorer().read(folder / "truth.tsv").pivot(index="protein", columns="condition", values="amount")
    rows, found = {}, scorer().read(default_run(folder) / "differential.tsv")
    for (condition, reference), pair in found.groupby(["condition", "reference"]):
        calls = scorer().by_accession(pair).query("q_value < 0.05")
        sides = present.reindex(calls.index).fillna(0)
        true = np.sign(calls["log2fc"]) == sides[condition] - sides[reference]
        both = sides[condition] * sides[reference] > 0
        counts = {"true": true, "false": ~true & ~both, "on both sides": both}
        rows[f"{condition} vs {reference}"] = {name: each.sum() for name, each in counts.items()}
    table = pd.DataFrame(rows)
    return table.assign(all=table.sum(axis=1)).T


def plasma_families() -> pd.DataFrame:
    """Three proteins of `covid_plasma` that many entries of the database share."""
    out, table = default_run(DATA / "covid_plasma"), read_study(DATA / "covid_plasma").table
    matrix, calls = (
        scorer().by_accession(scorer().read(out / name)) for name in ("proteins.tsv", "differential.tsv")
    )
    rows = {
        name: {
            "runs with a value": matrix.loc[accession, table.runs].notna().sum(),
            "peptides in the table": sum(accession in cell.split(";") for cell in table.proteins),
            "peptides tested on": calls.loc[accession, "peptides"],
        }
        for name, accession in PLASMA.items()
    }
    return pd.DataFrame(rows).T
