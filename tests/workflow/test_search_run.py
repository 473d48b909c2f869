"""From mzML files with no identifications, and from files whose scans take turns, end to end."""

import re

import numpy as np
import pandas as pd

from ionweave.cli import main
from promises import lost_columns
from raw_files import DATA, MS1, eluting, needs_data, term, write_spectra

HEK = DATA / "raw" / "hek_slices"
SHORT = [
    f"--set={each}"
    for each in (
        "alignment.warmup=50",
        "alignment.draws=50",
        "alignment.thin=1",
        "peaks.thin=1",
        "peaks.draws=20",
    )
]


def table(path):
    return pd.read_csv(path, sep="\t")


@needs_data
def test_a_fasta_file_is_all_that_real_runs_need(tmp_path, capsys):
    command = ["--samples", str(HEK / "samples.tsv"), "--out", str(tmp_path), *SHORT]
    assert main(["check", *command]) == 0 and "add --fasta FILE" in capsys.readouterr().err
    command += ["--fasta", str(HEK / "human_subset.fasta.gz"), "--set=scores.enabled=false"]
    assert main(["run", *command]) == 0 and "--fasta" not in capsys.readouterr().err
    ions, spectra = table(tmp_path / "ions_raw.tsv").dropna(subset="peptide"), table(tmp_path / "psms.tsv")
    assert (
        len(ions) >= 353
        and ions["proteins"].notna().all()
        and set(ions["peptide"]) <= set(spectra["peptide"])
    )
    assert spectra[["q_value", "peptide_q_value"]].max().max() <= 0.01
    assert list(spectra["sample"].value_counts(sort=False)) == list(
        table(tmp_path / "raw_runs.tsv")["identifications"]
    )
    assert lost_columns(tmp_path, "search") == []
    assert "ProSE" in (tmp_path / "report.html").read_text()


def test_each_faims_voltage_has_ions_of_its_own_in_the_samples_column(tmp_path):
    """The same masses at both voltages, with half the signal at the second in sample c alone."""
    rng = np.random.default_rng(1)
    ions = rng.uniform(400, 800, 40), rng.uniform(30, 170, 40), np.full(40, 2)
    for sample, share in zip("abc", (1, 1, 0.5), strict=True):
        turns = eluting(*ions), eluting(*ions, ratios=share * np.array([1, 0.55, 0.2]))
        spectra = [
            text.replace(MS1, MS1 + term(1001581, "FAIMS compensation voltage", volts))
            for pair in zip(*turns, strict=True)
            for text, volts in zip(pair, (-45, -65), strict=True)
        ]
        write_spectra(tmp_path / f"{sample}.mzML", spectra)
    (sheet := tmp_path / "samples.tsv").write_text(
        "sample\tfile\n" + "".join(f"{k}\t{k}.mzML\n" for k in "abc")
    )
    assert main(["run", "--samples", str(sheet), "--out", str(tmp_path / "out"), *SHORT]) == 0
    found = table(tmp_path / "out" / "ions_raw.tsv")
    change = (found["c"] - found["a"]).groupby([re.match("f(.*V)_", ion)[1] for ion in found["ion"]])
    assert change.median().round(1).to_dict() == {"-45V": 0, "-65V": -1} and change.count().min() >= 38
    assert list(table(tmp_path / "out" / "raw_runs.tsv")["sample"][:2]) == ["a (-45V)", "a (-65V)"]
