"""Accuracy and convergence on the sets with known truth, and speed beside directLFQ."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from harness import DATA, OUT, SHARED, run_ionweave, run_peer

TIMED_SET = "shen_ecoli"


def score(dataset: Path, results: Path) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, SHARED / "score.py", dataset, results]))


def accuracy() -> pd.DataFrame:
    """Ionweave's scores, with ratios to the best peer of peers.tsv and to directLFQ as it runs here."""
    rows = {}
    for name, peers in pd.read_csv(DATA / "peers.tsv", sep="\t", index_col="peer").groupby("dataset"):
        dataset, out = DATA / str(name), OUT / str(name)
        run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out)
        run_peer("directlfq", dataset, out / "directlfq.tsv")
        ours, maxlfq = score(dataset, out), peers.loc["maxlfq"]
        rows[name] = ours | {
            "error_ratio": ours["error"] / peers["error"].min(),
            "changed_ratio": ours["changed"] / peers["changed"].min(),
            "power_ratio": ours["power"] / peers["power"].max(),
            "matrix_ratio": ours["matrix_error"] / peers["error"].min(),
            "directlfq_ratio": ours["error"] / score(dataset, out / "directlfq.tsv")["error"],
            "slope_over_maxlfq": ours["matrix_slope"] - maxlfq["slope"],
            "maxlfq_true": maxlfq["true"],
            "maxlfq_false": maxlfq["false"],
            "unconverged": pd.read_csv(out / "diagnostics.tsv", sep="\t")["share_unconverged"].max(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    pooled = np.exp(np.log(table.filter(like="_ratio")).mean())
    table.loc["all"] = pd.concat([pooled, table.filter(regex="true|false").sum()])
    for prefix in ("", "matrix_", "maxlfq_"):
        false = table[f"{prefix}false"]
        table[f"{prefix}false_share"] = false / (false + table[f"{prefix}true"])
    return table


def speed() -> pd.DataFrame:
    """The faster of two turns each, so that neither tool pays for compiling."""
    dataset, rows = DATA / TIMED_SET, []
    for _ in range(2):
        ours = run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", OUT / "timed")
        theirs = run_peer("directlfq", dataset, OUT / "timed" / "directlfq.tsv")
        rows += [("ionweave", *ours), ("directlfq", *theirs)]
    costs = pd.DataFrame(rows, columns=["tool", "seconds", "peak_gb"])
    table = costs.groupby("tool").agg({"seconds": "min", "peak_gb": "max"})
    return table.assign(time_ratio=table["seconds"] / table["seconds"]["directlfq"])
