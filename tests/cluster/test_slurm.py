"""The example on a real SLURM. `make test-cluster` starts one, and these tests in it."""

import os
import re
import subprocess
import sys
import time

import pytest

from ionweave.project import ROOT

pytestmark = pytest.mark.skipif(
    "IONWEAVE_TEST_CLUSTER" not in os.environ, reason="needs the cluster of `make test-cluster`"
)
# One short chain each: ranks that outnumber the cores wait long for each other.
SETTINGS = {
    "peaks": {"method": "bnmd", "chains": 1, "warmup": 10, "draws": 20},
    "metaproteins": {"chains": 1, "warmup": 10, "draws": 20, "thin": 1},
    "alignment": {"chains": 1, "warmup": 50, "draws": 100, "thin": 2},
    "proteins": {"chains": 1, "draws": 100, "thin": 1},
    "cluster": {"partition": "other", "nodes": 2},
}


def command(out, *more):
    settings = [f"--set={part}.{key}={value}" for part in SETTINGS for key, value in SETTINGS[part].items()]
    return [
        sys.executable,
        "-m",
        "ionweave.cli",
        "run",
        ROOT / "config/example.yaml",
        "--out",
        out,
        *settings,
        *more,
    ]


def queue(*flags):
    return subprocess.check_output(["squeue", "--noheader", *flags], text=True).splitlines()


def running_job(rule, process):
    while process.poll() is None:
        for line in queue("--states=running", "--format=%i %k"):
            if f"rule_{rule}_wildcards" in line:
                return line.split()[0]
        time.sleep(0.2)
    pytest.fail(f"The run ended before a job of {rule} ran.")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The cluster's run is killed during one sampler and repeated, and then has another sampler cancelled."""
    folder = tmp_path_factory.mktemp("slurm") / "a {b} $HOME"
    on_slurm = command(folder / "slurm", "--profile", "slurm", "--ranks", "2")
    with subprocess.Popen(command(folder / "local", "--cores", "1")) as local:
        with subprocess.Popen(on_slurm) as killed:
            running_job("sample_warps", killed)
            killed.kill()
        with subprocess.Popen(on_slurm) as again:
            subprocess.run(["scancel", running_job("sample_proteins", again)], check=True)
    assert local.returncode == again.returncode == 0
    return folder, on_slurm, queue("--states=all", "--format=%k %P %T %m %l")


def test_the_tables_are_those_of_a_local_run(runs):
    tables = [path.name for path in (runs[0] / "local").glob("*.tsv")]
    assert {"ion_errors.tsv", "differential.tsv", "metaproteins.tsv"} <= set(tables)
    for name in [*tables, "tree.nwk"]:
        assert (runs[0] / "slurm" / name).read_bytes() == (runs[0] / "local" / name).read_bytes(), name


@pytest.mark.parametrize("log", ["sample_peaks/0.0.log", "scale_runs.log"])
def test_ranks_span_both_nodes(runs, log):
    assert "2 ranks on node1, node2" in (runs[0] / "slurm" / "logs" / log).read_text()


def test_small_steps_share_jobs_in_the_partition_asked_for(runs):
    jobs = [line.split() for line in runs[2]]
    assert {job[1] for job in jobs} == {"other"}
    assert sum("scan" in job[0] for job in jobs) == sum("extract" in job[0] for job in jobs) == 2


def test_a_cancelled_sampler_is_tried_again_with_more_memory_and_time(runs):
    first, second = sorted(
        line.split()[2:] for line in runs[2] if line.startswith("rule_sample_proteins_wildcards")
    )
    assert (first[0], second[0]) == ("CANCELLED", "COMPLETED")
    for before, after in zip(first[1:], second[1:], strict=True):
        assert int(re.match(r"\d+", after)[0]) >= 2 * int(re.match(r"\d+", before)[0])


def test_a_second_run_submits_nothing(runs):
    before = set(queue("--states=all", "--format=%i"))
    subprocess.run(runs[1], check=True)
    assert set(queue("--states=all", "--format=%i")) <= before
    assert "Nothing to be done" in (runs[0] / "slurm" / "logs" / "snakemake.log").read_text()
