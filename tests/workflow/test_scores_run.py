"""Scores and amounts through the command, from peptides, a FASTA file and anchors."""

import json

import numpy as np
import pandas as pd

from ionweave.mcmc.streams import stream
from promises import lost_columns

SHORT = ["--set", "proteins.warmup=2", "--set", "proteins.draws=10"]


def write_study(run, rng):
    """Sixty proteins with six peptides each. ISO has half of P0's, and TWIN all of P1's."""
    peptides = [["".join(rng.choice(list("ADEFGHMNQSTVWY"), 9)) + "K" for _ in range(6)] for _ in range(60)]
    sequences = {f"P{k}": each for k, each in enumerate(peptides)} | {
        "ISO": peptides[0][:3],
        "TWIN": peptides[1],
    }
    (run.ions.parent / "db {x}.fasta").write_text(
        "".join(f">{k}\n{''.join(v)}\n" for k, v in sequences.items())
    )
    amount = rng.normal(8, 3, 60)
    values = np.repeat(amount, 6)[:, None] + rng.normal(15, 0.5, (360, 1)) + rng.normal(0, 0.1, (360, 3))
    values[30:36, 1] += 3
    values[100, 0] += 7
    ions = pd.DataFrame(np.exp2(values), columns=["a", "b", "blank"])
    ions.assign(ion=np.ravel(peptides), peptide=np.ravel(peptides)).to_csv(run.ions, sep="\t", index=False)
    run.samples.write_text("sample\tcondition\trole\na\tcontrol\t\nb\tdrug\t\nblank\t\tblank\n")
    known = "".join(f"P{k},{2 ** amount[k]}\n" for k in range(40, 60))
    (run.ions.parent / "known {x}.csv").write_text("protein,amount\n" + known)
    return np.ravel(peptides), amount


def test_a_fasta_file_and_anchors_give_amounts_and_only_what_changed_is_redone(small, tmp_path):
    peptides, amount = write_study(small, stream(1))
    fasta, anchors = ["--fasta", tmp_path / "db {x}.fasta", *SHORT], tmp_path / "known {x}.csv"
    small(*fasta, "--anchors", anchors)
    assert lost_columns(small.out, "anchors") == []

    scores = small.table("scores.tsv")
    assert set(scores["sample"]) == {"a", "b"} and scores["ibaq"].isna().sum() == 2
    for basis in (scores.query("sample == 'a'"), small.table("protein_support.tsv")):
        assert basis.set_index("protein")["rests_on"][["P0", "P1;TWIN", "ISO"]].tolist() == [
            "own",
            "group",
            "shared",
        ]
    found = (
        small.table("amounts.tsv")
        .query("sample == 'a'")
        .set_index("protein")
        .loc[[f"P{k}" for k in range(2, 40)]]
    )
    assert np.abs(np.log2(found["amount"]) - amount[2:40]).mean() < 0.3
    assert ((found["lower"] < 2 ** amount[2:40]) & (2 ** amount[2:40] < found["upper"])).mean() > 0.85
    surest = small.table("peptide_outliers.tsv").sort_values("q_value").iloc[0]
    assert (surest["ion"], surest["sample"]) == (peptides[100], "a") and surest["q_value"] < 0.05
    differences = small.table("score_differences.tsv").set_index("protein")["difference"]
    assert differences.abs().idxmax() == "P5" and abs(differences["P5"] - 3) < 0.3
    assert "rests on 20 anchors" in (small.out / "report.html").read_text()
    assert len(json.loads((small.out / "provenance.json").read_text())["inputs"]) == 4

    anchors.write_text("".join(anchors.read_text().splitlines(True)[:3]))
    assert "3 are needed" in small(*fasta, "--anchors", anchors, status=2).stderr
    small(*fasta)
    assert small.rules_run() == {"write_report"} and not (small.out / "amounts.tsv").exists()
    small(*fasta, "--set", "scores.enabled=false")
    assert (
        not (small.out / "scores.tsv").exists()
        and 'id="scores"' not in (small.out / "report.html").read_text()
    )
