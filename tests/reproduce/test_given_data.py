"""The experiments that need `--data`, on simulated stand-ins, so that they run without the public sets."""

import numpy as np
import pandas as pd
import pytest

from ionweave.cli import main
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans

pytestmark = pytest.mark.papers


def figures(name, data, *settings):
    out = data / "out"
    arguments = ["--data", str(data), "--out", str(out), *(f"--set={each}" for each in settings)]
    assert main(["reproduce", name, *arguments]) == 0
    return pd.read_csv(out / "comparison.tsv", sep="\t").set_index(["case", "measure"])["ours"]


def write_known_amounts(folder, log2_amount, response_sd, rng, ions=6, replicates=3):
    """`log2_amount` is proteins × conditions. Each ion has its own response, and noise of 0.2 log2."""
    proteins = [f"SIM{k}" for k in range(len(log2_amount))]
    conditions = [f"mix{k}" for k in range(log2_amount.shape[1])]
    sheet = pd.DataFrame({"condition": np.repeat(conditions, replicates)})
    sheet.index = pd.Index([f"run{n}" for n in sheet.index], name="sample")
    expected = log2_amount.repeat(ions, axis=0).repeat(replicates, axis=1)
    expected = expected + rng.normal(20, response_sd, (len(expected), 1))
    table = pd.DataFrame(2 ** rng.normal(expected, 0.2), columns=sheet.index).rename(index="ion{}".format)
    table.insert(0, "proteins", np.repeat(proteins, ions))
    table.to_csv(folder / "ions.tsv", sep="\t", index_label="ion")
    sheet.to_csv(folder / "samples.tsv", sep="\t")
    truth = pd.DataFrame(2.0**log2_amount, proteins, conditions).stack()
    truth.rename_axis(["protein", "condition"]).rename("amount").to_csv(folder / "truth.tsv", sep="\t")


def test_every_model_recovers_a_simulated_latin_square(tmp_path):
    square = np.array([np.roll(np.arange(6.0), shift) for shift in range(6)])
    write_known_amounts(tmp_path, square, 1.0, np.random.default_rng(1))
    cases = "[Karp09, no-tree, tree-gamma, tree-wishart, censored-no-tree, default-tree-gamma, default]"
    error = figures("latin-square", tmp_path, "chains=1", f"cases={cases}")[:, "MSE × 1000"]
    # A single ion's noise is 0.2 of a span of 5, which gives 1.6. Pooling six ions must do better.
    assert len(error) == 7 and (error < 1.6).all()


def test_simulated_amounts_are_closer_than_the_brightest_peptide_gives(tmp_path):
    rng = np.random.default_rng(1)
    write_known_amounts(tmp_path, rng.uniform(0, 10, (60, 1)), 1.0, rng)
    ours = figures("absolute", tmp_path)
    assert (ours[:, "Score: proteins"] == 60).all()
    # The mean of six responses with an SD of 1 is off by 0.33 on average, and the largest by about 0.5.
    assert (ours[:, "Score: error"] < 0.45).all()
    assert (ours[:, "Score: error"] < ours[:, "Top1: error"]).all()


def test_the_drift_model_steadies_simulated_qc_runs(tmp_path):
    rng = np.random.default_rng(1)
    one_material = {"changed_share": 0.0, "sample_sd": 0.0, "absent_share": 0.0}
    recipe = Recipe(proteins=10, gradient=240.0, warp_sd=3.0, noise_peaks=20, drift_sd=0.5, **one_material)
    study = simulate_raw_study(recipe, rng)
    sheet = pd.DataFrame({name: study.sheet.column(name) for name in ("order", "file", "identifications")})
    for run, row in sheet.iterrows():
        write_mzml(tmp_path / row["file"], simulate_scans(study, run, rng))
        write_idxml(tmp_path / row["identifications"], simulate_identifications(study, run, rng))
    sheet.assign(sample=study.sheet.runs, role="qc").to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    ours = figures("peak-qcs", tmp_path)["emg"]
    assert ours["ions"] >= 30
    assert ours["mean CV %, default"] < min(ours["mean CV %, Raw"], ours["mean CV %, BNMD"])
    assert ours.filter(like="correlation of").between(-1, 1).sum() == 18
