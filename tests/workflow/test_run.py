"""The command, end to end."""

import base64
import hashlib
import json
import re
import signal
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import arviz
import numpy as np
import pandas as pd
import psutil
import pytest

from ionweave import api
from ionweave.cli import main
from ionweave.data.settings.config import resolve_config
from ionweave.project import ROOT

TABLES = [
    "ions_raw.tsv",
    "ions.tsv",
    "proteins.tsv",
    "proteins_long.tsv",
    "differential.tsv",
    "diagnostics.tsv",
]
SCORES = ["scores.tsv", "peptide_outliers.tsv"]
SHORT = ["--set", "proteins.warmup=2", "--set", "proteins.draws=10", "--set", "proteins.thin=1"]


def contents(run, names=TABLES):
    return {name: (run.out / name).read_bytes() for name in names}


def test_results_have_the_contracted_columns(finished, simulation):
    run, _ = finished
    runs = simulation.sheet.runs
    for name in ("ions_raw.tsv", "ions.tsv"):
        assert list(run.table(name)) == ["ion", "peptide", "proteins", "mz", "rt", *runs]
    assert list(run.table("proteins.tsv")) == ["protein", *runs]
    for name, columns in {
        "proteins_long.tsv": "protein sample mean sd lower upper ions_observed",
        "differential.tsv": "protein condition reference log2fc lower upper q_value",
        "scores.tsv": "protein sample score sd",
        "peptide_outliers.tsv": "ion sample residual q_value",
        "diagnostics.tsv": "stage parameter rhat_max rhat_p99 ess_min ess_median",
    }.items():
        assert " ".join(run.table(name)).startswith(columns)
    np.testing.assert_allclose(run.table("ions_raw.tsv")[runs], simulation.table.intensity, atol=1e-4)


def test_fold_changes_are_condition_less_reference(finished, simulation):
    found = finished[0].table("differential.tsv").set_index("protein").reindex(simulation.proteins)
    called = ((found["q_value"] < 0.05) & ~found["flag"].astype(str).str.startswith("only_in")).to_numpy()
    assert set(found["reference"].dropna()) == {"control"} and called.sum() >= 5
    assert np.corrcoef(found["log2fc"][called], np.diff(simulation.effect)[called, 0])[0, 1] > 0.9


def test_arviz_opens_the_posterior_and_agrees_with_the_tables(finished):
    run, _ = finished
    draws = arviz.from_netcdf(run.out / "posterior" / "proteins.h5").posterior["abundance"]
    assert dict(draws.sizes) == {
        "chain": 2,
        "draw": 200,
        "protein": len(run.table("proteins.tsv")),
        "sample": 8,
    }
    np.testing.assert_allclose(
        draws.mean(["chain", "draw"]).values.ravel(), run.table("proteins_long.tsv")["mean"], atol=1e-3
    )
    worst = arviz.rhat(draws.to_dataset())["abundance"].max("sample")
    np.testing.assert_allclose(worst, run.table("protein_support.tsv")["rhat_max"], atol=1e-3)


def test_provenance_has_the_checksums_and_the_config(finished):
    run, _ = finished
    record = json.loads((run.out / "provenance.json").read_text())
    assert record["inputs"]["ions"]["sha256"] == hashlib.sha256(run.ions.read_bytes()).hexdigest()
    assert record["config"]["proteins"]["chains"] == 2 and record["versions"]["numpy"] == np.__version__


def test_the_report_stands_alone_and_keeps_names_as_text(finished):
    run, done = finished
    page = (run.out / "report.html").read_text()
    assert str(run.out / "report.html") in done.stdout
    assert "&lt;script&gt;alert(1)" in page and "<script>alert" not in page and "<b>" not in page
    page = page.partition("</main>")[0]  # the scripts follow
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    figures = [ElementTree.fromstring(base64.b64decode(code)) for code in re.findall(r'base64,([^"]*)', page)]
    assert len(figures) >= 7 and any("{drug} $x$ <b>" in figure.itertext() for figure in figures)
    assert "'=1+1" in set(run.table("proteins.tsv")["protein"])


def test_cores_and_the_order_of_rows_and_columns_change_nothing(finished, small):
    run, _ = finished
    for source, target in ((run.ions, small.ions), (run.samples, small.samples)):
        table = pd.read_csv(source, sep="\t", dtype=str)
        table.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2).to_csv(
            target, sep="\t", index=False
        )
    api.fit(small.ions, small.samples, out=small.out, until="differential", cores=1)
    assert contents(small) == contents(run)


def test_condition_labels_do_not_reach_the_proteins(finished, small):
    run, _ = finished
    pd.read_csv(run.samples, sep="\t").drop(columns="condition").to_csv(small.samples, sep="\t", index=False)
    unlabelled = replace(small, ions=run.ions)
    assert "no differences are tested" in unlabelled().stderr
    assert contents(unlabelled, TABLES[:4] + SCORES) == contents(run, TABLES[:4] + SCORES)
    assert (small.out / "report.html").exists() and not (small.out / "differential.tsv").exists()


def test_a_changed_setting_reruns_only_what_it_affects(finished, tmp_path):
    run, settings = replace(finished[0], out=tmp_path), list(SHORT)
    first = run(*settings)
    assert "Warning: The chains have not converged" in first.stdout
    assert "have not converged" in (tmp_path / "report.html").read_text()
    run(*settings)
    assert run.rules_run() == set()
    sampling = {f"{step}_proteins" for step in ("fit", "sample", "pool", "gather", "export")} | {
        "tabulate_diagnostics"
    }
    later, scoring = {"write_report"}, {"fit_scores", "score_pack", "gather_scores", "compare_scores"}
    testing = {"test_differences", "judge_runs", "write_workbook"}
    for setting, rules in [
        (
            "differential.contrasts=[[control, '{drug} $x$ <b>']]",
            testing | {"compare_scores", "find_proteoforms"},
        ),
        ("scores.form=poster", scoring),
        ("proteins.thin=2", sampling | scoring | testing),
    ]:
        settings += ["--set", setting]
        run(*settings)
        assert run.rules_run() == rules | later, setting

    before = run.table("proteins.tsv")
    done = run(*settings, "--set", "seed=2", "--until", "proteins")
    assert run.rules_run() == sampling | {"calibrate_proteins"}
    assert not run.table("proteins.tsv").equals(before)
    assert (
        all(
            name in done.stdout
            for name in ("terms.tsv, ", "scores.tsv, ", "proteoforms.tsv, ", "report.html")
        )
        and not (tmp_path / "differential.tsv").exists()
    )
    run(*settings, "--set", "seed=2", "--until", "normalize")
    assert (tmp_path / "proteins.tsv").exists()
    run(*settings, "--set", "seed=3", "--until", "normalize")
    assert not (tmp_path / "proteins.tsv").exists()


def test_a_repeat_from_provenance_that_is_interrupted_and_killed_ends_the_same(finished, tmp_path):
    run = replace(finished[0], out=tmp_path)
    command = [
        sys.executable,
        "-m",
        "ionweave.cli",
        "run",
        finished[0].out / "provenance.json",
        "--out",
        tmp_path,
    ]
    for step, stop, status in (("Learning", signal.SIGINT, 130), ("Sampling", signal.SIGKILL, -9)):
        # Started in a shell's background, the tests would hand on an ignored SIGINT.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        signal.signal(signal.SIGINT, before)
        assert any(line.startswith(step) for line in process.stdout)
        started = process.children(recursive=True)
        process.send_signal(stop)
        assert ("The same command goes on" in process.communicate()[1]) == (stop == signal.SIGINT)
        assert process.returncode == status and started
        assert all(left.status() == psutil.STATUS_ZOMBIE for left in psutil.wait_procs(started, timeout=2)[1])
    subprocess.run(command, check=True)
    assert contents(run) == contents(finished[0]) and "calibrate_proteins" not in run.rules_run()


def test_the_saved_config_resolves_to_itself_and_provenance_refuses_other_input(finished, small, capsys):
    out = finished[0].out
    assert resolve_config(out / "resolved_config.yaml") == api.open_results(out).provenance["config"]
    small.ions.write_text(finished[0].ions.read_text() + "\n")
    assert main(["check", str(out / "provenance.json"), "--ions", str(small.ions)]) == 2
    assert f"other content than is now in {small.ions}" in capsys.readouterr().err


def test_python_reads_a_table_and_opens_results_with_names_as_they_were(finished, simulation):
    run = finished[0]
    read, results = api.read_table(run.ions, run.samples), api.open_results(run.out)
    np.testing.assert_allclose(read.intensity, simulation.table.intensity, atol=1e-4)
    assert list(read.samples["condition"]) == simulation.sheet.column("condition")
    proteins, draws = results.table("proteins"), results.draws("proteins", "abundance")
    assert "=1+1" in list(proteins["protein"]) == draws.labels["protein"]
    assert list(proteins)[1:] == draws.labels["sample"] and draws.values.shape == (2, 200, len(proteins), 8)
    with pytest.raises(api.InputError, match=r"It has: .*differential"):
        results.table("differences")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "proteins.chian=3"], "proteins.chains"),
        (["--set", "differential.formula=~ condition + age"], "age"),
        (["--set", "differential.formula=~ condition"], "leaves batch out"),
        (["--ions", "absent.tsv"], "absent.tsv: no such file"),
        (["--profile", "slrum"], "--profile"),
    ],
)
def test_bad_input_gives_one_message_and_leaves_results_untouched(finished, arguments, cause):
    run, _ = finished

    def stamps():
        return {path: path.stat().st_mtime_ns for path in run.out.rglob("*")}

    before = stamps()
    done = run(*arguments, status=2)
    assert cause in done.stderr and len(done.stderr.splitlines()) == 1
    assert stamps() == before


def test_plain_snakemake_takes_relative_paths_and_another_workflow_goes_on(finished, small, tmp_path):
    small.ions.write_bytes(finished[0].ions.read_bytes())
    small.samples.write_bytes(finished[0].samples.read_bytes())
    (tmp_path / "study.yaml").write_text("ions: ions.tsv\nsamples: samples.tsv\nout: out\n")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "Snakefile").write_text(
        f"module ionweave:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: config\n"
        "use rule * from ionweave as ionweave_*\n"
        "rule mine:\n    input: 'proteins.tsv'\n    output: 'mine.tsv'\n    shell: 'cp {input} {output}'\n"
    )
    command = [sys.executable, "-m", "snakemake", "-c2", "--configfile", "../study.yaml"]
    plain = [*command, "-s", ROOT / "workflow" / "Snakefile", "--config", "until=normalize"]
    done = subprocess.run(plain, cwd=elsewhere, capture_output=True, text=True)
    assert done.returncode == 0 and f"Results: {small.out}" in done.stdout, done.stderr
    subprocess.run([*command, "--", "mine.tsv"], cwd=elsewhere, check=True)
    assert contents(small, TABLES[:4]) == contents(finished[0], TABLES[:4])
    assert (small.out / "mine.tsv").read_bytes() == (small.out / "proteins.tsv").read_bytes()
    subprocess.run([*plain, "seed=2"], cwd=elsewhere, check=True)
    assert not (small.out / "proteins.tsv").exists()


def test_a_table_needs_neither_mpi_nor_pyopenms(finished, tmp_path, monkeypatch):
    for name in ("mpi4py", "pyopenms"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    replace(finished[0], out=tmp_path / "out")(*SHORT)
    assert (tmp_path / "out" / "report.html").exists()
