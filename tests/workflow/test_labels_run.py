"""The commands of docs/guide/labels.md, on a study in which each condition has plexes of its own."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from ionweave.project import ROOT

COMMANDS = re.findall(r"(?m)^ionweave (run .*)$", (ROOT / "docs" / "guide" / "labels.md").read_text())
CHANNELS, PROTEINS = ["126", "127N", "127C", "128N"], 60


def peptide(protein, n):
    return "S" + "".join("ACDEFGHMNQ"[int(digit)] for digit in f"{protein:02}{n}") + "AAAK"


def write_psms(path, rng, count, change, modifications):
    """`change` is per protein and peptide."""
    rows = [
        [peptide(k, n), modifications, f"P{k}", 2, f"{plex}.raw", *2 ** rng.normal(level, 0.08)]
        for k in range(PROTEINS)
        for n in range(count)
        for plex in "ABCD"
        for level in [rng.normal(15, 1) + change(k, n) * (plex in "CD") * (np.arange(4) > 0)]
    ]
    names = ["Sequence", "Modifications", "Protein Accessions", "Charge", "Spectrum File"]
    pd.DataFrame(rows, columns=names + [f"Abundance: {each}" for each in CHANNELS]).to_csv(
        path, sep="\t", index=False
    )


@pytest.fixture
def run(tmp_path):
    rng = np.random.default_rng(1)
    write_psms(tmp_path / "psms.txt", rng, 3, lambda k, n: k < 5, "")
    write_psms(
        tmp_path / "phospho_psms.txt", rng, 2, lambda k, n: (k < 5) - 1.5 * (k == 9 and n), "S1(Phospho)"
    )
    fasta = (f">P{k}\nMK{''.join(peptide(k, n) for n in range(3))}\n" for k in range(PROTEINS))
    (tmp_path / "proteins.fasta").write_text("".join(fasta))
    rows = (
        f"{plex}.raw,{plex},{channel},{'Norm' if channel == '126' else 'ko' if plex in 'CD' else 'wt'}\n"
        for plex in "ABCD"
        for channel in CHANNELS
    )
    (tmp_path / "annotation.csv").write_text("Run,Mixture,Channel,Condition\n" + "".join(rows))

    def run(number, *more):
        words = shlex.split(COMMANDS[number])
        done = subprocess.run(
            [sys.executable, "-m", "ionweave.cli", *words, *more],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return tmp_path / words[-1]

    return run


def test_tmt(run):
    out = run(0, "--set", "metaproteins.warmup=10", "--set", "metaproteins.draws=10")
    called = pd.read_csv(out / "differential.tsv", sep="\t").query("q_value < 0.05")
    assert set(called["protein"]) == {f"P{k}" for k in range(5)}
    np.testing.assert_allclose(called["log2fc"], 1, atol=0.2)
    matrix = pd.read_csv(out / "proteins.tsv", sep="\t", index_col=0)
    assert matrix.filter(like="_126").std(axis=1).max() < 0.05
    assert "compress the ratios" in (out / "report.html").read_text()


def test_sites(run, opened):
    found = pd.read_csv((out := run(1)) / "site_differential.tsv", sep="\t")
    assert len(found) == 2 * PROTEINS and (found["q_value"] < 0.05).sum() == 11
    called = found.query("adjusted_q_value < 0.05")
    assert called[["protein", "sites", "adjusted_by"]].to_numpy().tolist() == [["P9", "S11", "P9"]]
    assert called["adjusted_lower"].item() < -1.5 < called["adjusted_upper"].item()
    with opened((out / "report.html").read_text()) as tab:
        tab.dispatch_event("#sites [data-protein]", "click")
        (trace,) = tab.evaluate("document.getElementById('along').data")
        assert dict(zip(trace["x"], np.round(np.multiply(trace["y"], 2)), strict=True)) == {3: 0, 11: -3}


def test_fragments(run, tmp_path):
    rng, k = np.random.default_rng(2), np.arange(PROTEINS * 4) // 4
    areas = 2 ** rng.normal(rng.normal(15, 1, (len(k), 1)) + np.outer(k < 5, np.arange(6) > 2), 0.1)
    areas[-1, 3:] *= 30
    names = {"ion": np.arange(len(k)), "precursor": k, "proteins": [f"P{each}" for each in k]}
    pd.DataFrame(names | dict(zip("abcdef", areas.T, strict=True))).to_csv(
        tmp_path / "fragments.tsv", sep="\t", index=False
    )
    pd.DataFrame({"sample": list("abcdef"), "condition": list("xxxyyy")}).to_csv(
        tmp_path / "runs.tsv", sep="\t", index=False
    )
    called = pd.read_csv(run(2, "--until", "differential") / "differential.tsv", sep="\t").query(
        "q_value < 0.05"
    )
    assert set(called["protein"]) == {f"P{each}" for each in range(5)}
