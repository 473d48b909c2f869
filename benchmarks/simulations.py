"""Error and coverage on simulated studies, beside MaxLFQ."""

import numpy as np
import pandas as pd

from harness import OUT, run_ionweave, run_peer
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, Simulation, simulate_study

RECIPES = {
    "the model's own": Recipe(proteins=3000),
    "three conditions, two batches": Recipe(proteins=2000, conditions=("control", "treated", "x"), batches=2),
    "every protein changes a little": Recipe(proteins=3000, changed_share=1, change_sd=0.3, sample_sd=0.3),
}


def simulations() -> pd.DataFrame:
    return pd.DataFrame.from_dict(
        {name: _measure(simulate_study(recipe, stream(1, name))) for name, recipe in RECIPES.items()},
        orient="index",
    )


def _measure(simulation: Simulation) -> dict[str, float]:
    dataset, out = OUT / "simulated-input", OUT / "simulated"
    write_plain_table(dataset / "ions.tsv", simulation.table)
    write_sheet(dataset / "samples.tsv", simulation.sheet)
    pd.read_csv(dataset / "ions.tsv", sep="\t").to_csv(dataset / "ions.tsv.gz", sep="\t", index=False)
    run_ionweave(dataset / "ions.tsv", dataset / "samples.tsv", out)
    run_peer("maxlfq", dataset, out / "maxlfq.tsv")

    found = pd.read_csv(out / "differential.tsv", sep="\t", index_col="protein")
    found = found.query("condition == 'treated' and reference == 'control'").reindex(simulation.proteins)
    found["truth"] = simulation.effect[:, 1] - simulation.effect[:, 0]
    matrix = pd.read_csv(out / "maxlfq.tsv", sep="\t", index_col="protein")[simulation.sheet.runs]
    means = matrix.T.groupby(np.array(simulation.sheet.column("condition"))).mean()
    found["maxlfq"] = means.loc["treated"] - means.loc["control"]
    found = found.dropna(subset="log2fc")
    both, called = found.dropna(subset="maxlfq"), found[found["q_value"] < 0.05]
    return {
        "error": (both["log2fc"] - both["truth"]).abs().mean(),
        "plain_error": (both["plain_log2fc"] - both["truth"]).abs().mean(),
        "maxlfq_error": (both["maxlfq"] - both["truth"]).abs().mean(),
        "coverage": found["truth"].between(found["lower"], found["upper"]).mean(),
        "calls": len(called),
        "false_share": (called["truth"] * np.sign(called["log2fc"]) < 0.1).mean(),
    }
