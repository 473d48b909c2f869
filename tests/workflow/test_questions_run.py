"""Formulas, and tables of proteins, through the whole workflow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from report_results import data_of


def write_study(small, folder, sheet, values):
    """A table of proteins."""
    runs = [f"r{n}" for n in range(values.shape[1])]
    names = {"protein": [f"P{k:03}" for k in range(len(values))], "gene": "=G", "description": "A protein"}
    table = pd.DataFrame(names).join(pd.DataFrame(2**values, columns=runs))
    table.to_csv(ions := folder / "protein_table.tsv", sep="\t", index=False)
    pd.DataFrame({"sample": runs, **sheet}).to_csv(samples := folder / "sheet.tsv", sep="\t", index=False)
    return replace(small, ions=ions, samples=samples)


def test_a_formula_with_no_condition_gives_each_term_in_the_table_and_the_report(small, tmp_path):
    rng, ko, drug = np.random.default_rng(0), np.arange(24) % 2, np.arange(24) // 12
    age, values = rng.integers(20, 80, 24), rng.normal(20, 0.2, (200, 24))
    values[:10] += 2.0 * ko * drug
    values[10:20] += 0.03 * age
    sheet = {
        "genotype": np.where(ko, "ko", "wt"),
        "drug": np.where(drug, "yes", "no"),
        "age": age,
        "day": np.arange(24) // 2 % 6,
    }
    run = write_study(small, tmp_path, sheet, values)
    formula = "differential.formula=~ genotype * drug + age + ns(day, df=2)"
    run("--set", formula, "--set", "differential.named_contrasts.in_ko=ko:yes - ko:no")

    terms = run.table("terms.tsv").set_index(["term", "protein"])
    planted = {"genotype": 1, "drug": 1, "genotype:drug": 2, "in_ko": 2}
    for term, size in planted.items():
        assert abs(terms.loc[term, "estimate"].iloc[:10].mean() - size) < 0.15
    assert abs(terms.loc["age", "estimate"].iloc[10:20].mean() - 0.03) < 0.003
    spline = terms.loc["ns(day, df=2)"]
    assert spline["estimate"].isna().all() and spline["p_value"].between(0, 1).all()
    assert set(terms["gene"]) == {"'=G"} and set(terms["description"]) == {"A protein"}
    assert not (run.out / "differential.tsv").exists()

    page = data_of((run.out / "report.html").read_text(encoding="utf-8"))
    assert {each["name"] for each in page["groups"]} == {"ko, no", "ko, yes", "wt, no", "wt, yes"}
    shown = page["contrasts"]["pairs"]
    assert {each["name"] for each in shown} == {*planted, "age", "ns(day, df=2)"}
    assert "per 100 units of age" in [each["meaning"] for each in shown]


def test_a_table_of_proteins_keeps_its_values_and_skips_what_needs_peptides(small, tmp_path):
    rng, case = np.random.default_rng(1), np.arange(12) % 2
    values = rng.normal(20, 0.2, (100, 12)) + np.outer(np.arange(100) < 10, 2 * case)
    values[99, 0] = np.nan
    run = write_study(small, tmp_path, {"condition": np.where(case, "case", "control")}, values)
    run(
        "--set",
        "normalization.scaling=none",
        "--set",
        "prediction.outcome=condition",
        "--set",
        "prediction.permutations=0",
    )

    np.testing.assert_allclose(run.table("proteins.tsv").iloc[:, 1:], values, atol=1e-4)
    found = run.table("differential.tsv")
    assert (found["q_value"].iloc[:10] < 0.001).all() and found["peptides"].isna().all()
    assert found.loc[99, ["samples_condition", "samples_reference"]].tolist() == [6, 5]
    assert (run.table("markers.tsv")["auc"].iloc[:10] > 0.95).all()
    assert not {"scores.tsv", "metaproteins.tsv"} & {path.name for path in run.out.iterdir()}
    assert "need peptides" in (run.out / "report.html").read_text(encoding="utf-8")
