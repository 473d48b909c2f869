"""A study with two labels swapped, up to the differences and then to the report."""

import numpy as np
import openpyxl
import pandas as pd


def test_a_swap_is_told_and_left_alone_and_mending_it_shows_the_gene_set(small):
    rng, runs = np.random.default_rng(1), [f"r{n}" for n in range(8)]
    values = rng.normal(20, 1, (600, 1)) + np.repeat(rng.normal(0, 0.1, (200, 8)), 3, axis=0)
    values[:45, 4:] += 1.5
    ions = pd.DataFrame({"proteins": np.arange(600) // 3}).map("P{}".format)
    ions = ions.assign(genes=ions["proteins"].str.replace("P", "SEPT"))
    ions = ions.join(pd.DataFrame(2 ** rng.normal(values, 0.1), columns=runs))
    ions.rename(index="i{}".format).to_csv(small.ions, sep="\t", index_label="ion")
    sets = small.out.with_name("sets.gmt")
    lines = [[f"=set{k}", "", *(f"SEPT{15 * k + n}" for n in range(15))] for k in range(5)]
    sets.write_text("".join("\t".join(line) + "\n" for line in lines))
    settings = "--set", f"gene_sets={sets}", "--set", "metaproteins.enabled=false"

    def label(conditions):
        pd.DataFrame({"sample": runs, "condition": list(conditions)}).to_csv(
            small.samples, sep="\t", index=False
        )

    label("aaababbb")
    done = small("--until", "differential", *settings)
    quality = small.table("run_quality.tsv").fillna("").set_index("sample")
    assert quality.query("flag != ''")[["flag", "looks_like"]].T.to_dict("list") == {
        "r3": ["label", "a"],
        "r4": ["label", "b"],
    }
    assert "r3" in done.stdout + done.stderr and list(quality.index) == runs
    assert small.table("differential.tsv")["log2fc"].max() < 1

    label("aaaabbbb")
    small(*settings)
    assert small.table("run_quality.tsv")["flag"].isna().all()
    called = small.table("gene_set_tests.tsv").query("q_value < 0.05")
    assert called[["gene_set", "direction", "size"]].to_numpy().tolist() == [["'=set0", "up", 15]]
    book = openpyxl.load_workbook(small.out / "results.xlsx")
    assert book.sheetnames == ["Read me", "Differences", "Gene sets", "Abundances", "Runs"]
    assert book["Gene sets"]["A2"].value == "=set0" and book["Differences"]["A2"].value.startswith("SEPT")
    explained = {row[1] for row in book["Read me"].values}
    assert {cell.value for name in ("Gene sets", "Runs") for cell in book[name][1]} <= explained
    assert "1 gene set changes" in (small.out / "report.html").read_text()
