"""A run by gene, and then by protein in the same folder."""

import numpy as np
import pandas as pd


def test_genes_become_rows_and_injections_become_samples(small):
    rng, runs = np.random.default_rng(1), [f"{sample}{n}" for sample in "abcdef" for n in (1, 2)]
    rows = [
        (proteins, f"G{k}")
        for k in range(40)
        for proteins in (f"P{k}", f"P{k};P{k}-2", f"P{k};P{k}-2;F{k}", f"P{k}-2")
    ]
    values = rng.normal(20, 1, (len(rows), 1)) + rng.normal(0, 0.1, (len(rows), len(runs)))
    values[:4, 6:] += 2
    ions = pd.DataFrame(rows, columns=["proteins", "genes"]).join(pd.DataFrame(2**values, columns=runs))
    ions.rename(index="i{}".format).to_csv(small.ions, sep="\t", index_label="ion")
    sheet = {"sample": runs, "replicate_of": [run[0] for run in runs], "condition": ["wt"] * 6 + ["x"] * 6}
    pd.DataFrame(sheet).to_csv(small.samples, sep="\t", index=False)

    small("--until", "differential", "--set", "proteins.by=gene")
    found = small.table("differential.tsv").set_index("protein")
    assert set(found.index) == {f"G{k}" for k in range(40)}
    assert found.query("q_value < 0.05")[["gene", "peptides"]].to_numpy().tolist() == [["G0", 4]]
    samples = small.table("proteins_by_sample.tsv").set_index("protein")
    assert list(samples) == list("abcdef")
    assert abs(samples.loc["G0", "d":].mean() - samples.loc["G0", :"c"].mean() - 2) < 0.2

    small("--until", "proteins")
    group = small.table("protein_support.tsv").set_index("protein")["group"]
    assert group["P0"] == group["P0-2"] == group["F0"] == "P0;P0-2"
