"""A study with isoforms and a FASTA file, through the command: names, look-ups and genes."""

import anndata
import numpy as np
import pandas as pd

from report_results import data_of

LETTERS = np.array(list("ACDEFGHMNPQSTVWY"))


def test_every_accession_leads_to_a_row_with_its_gene(small):
    rng, runs = np.random.default_rng(1), list("abcdef")
    peptides = np.array([["".join(rng.choice(LETTERS, 9)) + "K" for _ in range(6)] for _ in range(60)])
    headers = {}
    for k, (*common, canonical, variant) in enumerate(peptides):
        # By its first letter the unreviewed entry would lead.
        headers[f"sp|A{k:02}AA0|G{k}_HUMAN Protein {k} OS=Homo GN=G{k}"] = [*common, canonical]
        headers[f"sp|A{k:02}AA0-2|G{k}_HUMAN Isoform 2 of Protein {k} OS=Homo GN=G{k}"] = common[:2]
        headers[f"tr|Q{k:02}AA0|Q{k:02}AA0_HUMAN Protein {k} OS=Homo GN=G{k}"] = [*common, variant]
    fasta, anchors = small.ions.with_name("human.fasta"), small.ions.with_name("anchors.tsv")
    fasta.write_text("".join(f">{header}\n{''.join(parts)}\n" for header, parts in headers.items()))
    anchors.write_text("protein\tamount\n" + "".join(f"A{k:02}AA0-2\t{k + 1}\n" for k in range(1, 6)))
    values = np.repeat(rng.normal(22, 2, 60), 6)[:, None] + rng.normal(0, 1, (360, 1))
    values = values + rng.normal(0, 0.1, (360, 6))
    values[:6, 3:] += 2
    ions = pd.DataFrame(2**values, columns=runs).assign(peptide=peptides.ravel())
    ions.set_index(ions["peptide"].rename("ion")).to_csv(small.ions, sep="\t")
    pd.DataFrame({"sample": runs, "condition": list("wwwxxx")}).to_csv(small.samples, sep="\t", index=False)
    small("--fasta", str(fasta), "--anchors", str(anchors))

    row, matrix = "A00AA0;Q00AA0", small.table("proteins.tsv").set_index("protein")
    called = small.table("differential.tsv").query("q_value < 0.05")
    assert called[["protein", "gene", "description", "peptides"]].to_numpy().tolist() == [
        [row, "G0", "Protein 0", 6]
    ]
    support = small.table("protein_support.tsv").set_index("protein")
    assert list(support.index[: len(matrix)]) == list(matrix.index)
    assert set(support.loc[[row, "A00AA0", "A00AA0-2", "Q00AA0"], "group"]) == {row}
    assert support.loc["A00AA0-2", "explained_by"] == row
    assert matrix.loc[support["group"]].notna().all(axis=None)

    scores = small.table("scores.tsv").query("group == @row").pivot(index="protein", columns="sample")
    assert list(scores.index) == ["A00AA0", "Q00AA0"]
    assert np.ptp((scores["score"] - matrix.loc[row]).to_numpy(), axis=1).max() < 1e-3
    assert small.table("amounts.tsv").query("protein == 'A03AA0'")["known"].tolist() == [4] * 6
    for name in ("protein_support", "scores", "score_differences", "amounts", "terms", "proteins_long"):
        table = small.table(f"{name}.tsv")
        assert (table["gene"] == "G" + table["protein"].str[1:3].astype(int).astype(str)).all(), name
    assert anndata.read_h5ad(small.out / "proteins.h5ad").var.loc[row, "description"] == "Protein 0"
    shown = data_of((small.out / "report.html").read_text())["proteins"]
    assert shown["minor"][str(shown["name"].index(row))] == ["A00AA0-2"]
