"""From mzML files, and from a table of curves, end to end."""

import hashlib
import json
import os
import shutil
from dataclasses import replace

import arviz
import numpy as np
import pandas as pd
import pyopenms
import pytest

from ionweave.cli import main
from ionweave.mcmc.streams import stream
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.report.tables.proteins import write_sheet
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans
from ionweave.simulate.warps import Distortion, distort, peak_curve
from promises import lost_columns

SHORT = [f"--set={each}" for each in ("alignment.warmup=50", "alignment.draws=100", "alignment.thin=2")]
HOSTILE, WEAK = "<b>{a} $x/1", 4


def table(path):
    return pd.read_csv(path, sep="\t")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw") / "it's {a} $HOME"
    recipe = Recipe(proteins=50, replicates=3, gradient=400, changed_share=0.3, weak_run=WEAK, weak_loss=14)
    study = simulate_raw_study(recipe, stream(1))
    sheet = replace(study.sheet, runs=[HOSTILE, *study.sheet.runs[1:]])
    for run, names in enumerate(zip(sheet.column("file"), sheet.column("identifications"), strict=True)):
        write_mzml(folder / names[0], simulate_scans(study, run, stream(1, run)))
        write_idxml(folder / names[1], simulate_identifications(study, run, stream(2, run)))
    write_sheet(folder / "samples.tsv", sheet)
    return folder, replace(study, sheet=sheet)


@pytest.fixture(scope="module")
def out(files):
    folder = files[0]
    command = ["run", "--samples", str(folder / "samples.tsv"), "--out", str(folder / "out"), *SHORT]
    assert main([*command, "--set=peaks.thin=2", "--set=proteins.thin=1", "--set=scores.enabled=false"]) == 0
    return folder / "out"


def test_every_promised_table_has_its_columns(out):
    assert lost_columns(out, "raw") == []


def test_scans_give_the_true_fold_changes(files, out):
    study, found = files[1], table(out / "differential.tsv").set_index("protein").reindex(files[1].proteins)
    change, called = np.diff(study.effect)[:, 0], (found["q_value"] < 0.05).to_numpy()
    assert called.sum() >= 5 and np.abs(found["log2fc"] - change)[called].median() < 0.25
    ions = table(out / "ions_raw.tsv")
    assert list(ions) == ["ion", "peptide", "proteins", "mz", "rt", *study.sheet.runs]
    assert 0.1 < ions["peptide"].isna().mean() < 0.6


def test_warps_follow_the_truth_and_the_weak_run_is_flagged(files, out):
    study, warps, runs = files[1], table(out / "warps.tsv"), table(out / "alignment.tsv")
    assert list(warps)[:5] == ["sample", "time", "aligned_time", "lower", "upper"]
    assert list(runs["flag"].fillna("")) == ["no_match" * (run == WEAK) for run in range(6)]
    assert runs["half_width"][WEAK] > 10 * runs["half_width"].drop(WEAK).max()
    event, aligned = np.linspace(80, 320, 20), []
    for name, true in zip(study.sheet.runs, study.warps, strict=True):
        own = warps[warps["sample"] == name]
        aligned.append(np.interp(true.to_own(event), own["time"], own["aligned_time"]))
    assert np.delete(aligned, WEAK, axis=0).std(axis=0).mean() < 0.4
    assert table(out / "raw_runs.tsv")["transferred"][WEAK] == 0


def test_openms_and_arviz_open_the_warps(files, out):
    name = files[1].sheet.runs[1]
    own = table(out / "warps.tsv").set_index("sample").loc[name]
    transformation = pyopenms.TransformationDescription()
    pyopenms.TransformationXMLFile().load(str(out / "trafoXML" / f"{name}.trafoXML"), transformation, True)
    np.testing.assert_allclose([transformation.apply(t) for t in own["time"]], own["aligned_time"], atol=1e-4)
    draws = arviz.from_netcdf(out / "posterior" / "alignment.h5").posterior["aligned_time"].sel(sample=name)
    mean = np.interp(own["time"], draws["time"].astype(float), draws.mean(["chain", "draw"]))
    np.testing.assert_allclose(mean, own["aligned_time"], atol=1e-2)


def test_the_report_the_counts_and_the_provenance_account_for_the_files(files, out):
    page, runs = (out / "report.html").read_text(), table(out / "raw_runs.tsv")
    assert "Aligned badly" in page and "Decoy" in page and "&lt;b&gt;{a}" in page and "<b>" not in page
    moved = table(out / "transferred.tsv").set_index("ion")
    assert list(moved.sum()) == list(runs["transferred"]) and runs["transferred"].sum() >= 20
    assert moved.isna().equals(table(out / "ions_raw.tsv").set_index("ion")[moved.columns].isna())
    assert table(out / "diagnostics.tsv")["stage"][0] == "alignment"
    first = json.loads((out / "provenance.json").read_text())["raw_files"][0]
    assert (
        first["sha256"]
        == hashlib.sha256((files[0] / files[1].sheet.column("file")[0]).read_bytes()).hexdigest()
    )


def test_fitted_peaks_give_each_cell_an_error(files, out):
    runs, page = files[1].sheet.runs, (out / "report.html").read_text()
    assert (table(out / "ion_errors.tsv")[runs] > 0).equals(table(out / "ions_raw.tsv")[runs].notna())
    assert {"log2_area", "effects"} <= set(arviz.from_netcdf(out / "posterior" / "peaks.h5").posterior)
    assert "peaks" in set(table(out / "diagnostics.tsv")["stage"]) and 'id="peaks"' in page


def test_a_new_transfer_rate_reads_no_file_again_and_outdates_the_proteins(files, out, tmp_path):
    shutil.copytree(out, tmp_path / "out")
    command = ["run", "--samples", str(files[0] / "samples.tsv"), "--out", str(tmp_path / "out"), *SHORT]
    assert (
        main(
            [
                *command,
                "--set=features.transfer_rate=0",
                "--set=peaks.method=integrate",
                "--until",
                "normalize",
            ]
        )
        == 0
    )
    log = (tmp_path / "out" / "logs" / "snakemake.log").read_text()
    assert "Rule: gather_ions" in log and "Rule: scan" not in log and "Rule: sample_warps" not in log
    assert not table(tmp_path / "out" / "raw_runs.tsv")["transferred"].any()
    assert not any((tmp_path / "out" / name).exists() for name in ("proteins.tsv", "ion_errors.tsv"))


def test_every_bad_file_is_named_at_the_start(files, tmp_path, capsys):
    folder, (first, second, *_) = tmp_path / "copy", files[1].sheet.column("file")
    shutil.copytree(files[0], folder, ignore=shutil.ignore_patterns("out"))
    command = ["--samples", str(folder / "samples.tsv"), "--out", str(tmp_path / "out")]
    assert main(["check", *command]) == 0 and "6 mzML files" in capsys.readouterr().out
    os.truncate(folder / first, 0)
    os.truncate(folder / second, (folder / second).stat().st_size // 2)
    assert main(["run", *command]) == 2
    said = capsys.readouterr().err
    assert first in said and second in said and "empty" in said and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ("sample\na\n", 'no "file" column'),
        ("sample\tfile\na\ta.mzML\nb\t\n", 'line 3: "b" has no file'),
        ("sample\tfile\na\ta.mzML\nb\t./a.mzML\n", 'also the file of "a"'),
        ("sample\tfile\na\ta.mzml\n", 'Closest: "a.mzML"'),
    ],
)
def test_a_sheet_that_does_not_name_its_files_is_refused(tmp_path, capsys, sheet, cause):
    (tmp_path / "samples.tsv").write_text(sheet)
    (tmp_path / "a.mzML").touch()
    assert main(["check", "--samples", str(tmp_path / "samples.tsv")]) == 2
    assert cause in capsys.readouterr().err


def test_a_table_of_curves_is_aligned(tmp_path, capsys):
    curves, truth = distort(*peak_curve(stream(0), 1000, 50), Distortion(runs=3), stream(1))
    columns = {name: curve.values[:, 0] for name, curve in zip([HOSTILE, "b", "c"], curves, strict=True)}
    pd.DataFrame({"time": curves[0].time} | columns).to_csv(tmp_path / "{c}.csv", index=False)
    command = ["align", "--curves", str(tmp_path / "{c}.csv"), "--out", str(tmp_path / "out"), *SHORT]
    for setting, cause in (("alignment.reference=B", 'Closest: "b"'), ("proteins.chains=3", "no bearing")):
        assert main([*command, "--set", setting]) == 2 and cause in capsys.readouterr().err
    assert main(command) == 0
    assert lost_columns(tmp_path / "out", "align") == []
    warps = table(tmp_path / "out" / "warps.tsv")
    assert np.median(np.abs(warps["aligned_time"] - truth.ravel())) < 0.1 * np.median(
        np.abs(truth - curves[0].time)
    )
    assert list(table(tmp_path / "out" / "aligned_curves.tsv")) == ["time", *columns]
    assert len(list((tmp_path / "out" / "trafoXML").glob("*.trafoXML"))) == 3
    assert "&lt;b&gt;" in (tmp_path / "out" / "report.html").read_text()
