"""A run that is killed, doubled or out of disk space."""

import shutil
import subprocess

import pytest

from ionweave.pipeline.execution.progress import Progress
from ionweave.pipeline.execution.snakemake_process import only_run_in
from ionweave.storage import remove_unfinished, replacing


def test_a_second_run_on_a_folder_is_told_to_wait(small):
    small.ions.write_text("ion\ta\tb\ni\t100\t120\n")
    small.samples.write_text("sample\na\nb\n")
    with only_run_in(small.out):
        assert "another run is writing here. Wait for it" in small(status=2).stderr


def test_a_full_disk_is_named_with_the_remedy(small):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace, for a small disk")
    small.ions.write_text("ion\ta\tb\n" + "".join(f"i{k}\t{900 + k}\t{800 + k}\n" for k in range(9000)))
    small.samples.write_text("sample\na\nb\n")
    small.out.mkdir()
    on_small_disk = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=400k none "$0" && exec "$@"',
        small.out,
    ]
    done = subprocess.run([*on_small_disk, *small.command("run")], capture_output=True, text=True)
    assert done.returncode == 1 and "the disk is full" in done.stderr and "Traceback" not in done.stderr


def test_what_a_killed_writer_left_is_cleared_and_nothing_else(tmp_path):
    kept = [tmp_path / name for name in (".hidden.tsv", "proteins.tsv")]
    writers = [replacing(tmp_path / name) for name in ("ions.tsv", "work/packs/0.h5", "trafoXML")]
    left = [writer.__enter__() for writer in writers]
    left[2].mkdir()
    for path in (*kept, *left[:2], left[2] / "a.trafoXML"):
        path.touch()
    remove_unfinished(tmp_path)
    assert all(path.exists() for path in kept) and not any(path.exists() for path in left)


def test_the_time_left_counts_the_chains_that_wait_and_not_the_sweeps_resumed(tmp_path):
    progress = Progress(tmp_path, {"sample_proteins": "Sampling the proteins"}, lambda rule: 2)
    started = {"event": "job_info", "jobid": 7, "rule_name": "sample_proteins", "log": ["a.log"]}
    assert progress.read(started) == "Sampling the proteins" and progress.estimates(0) == []
    (tmp_path / "a.log").write_text("pack 0, chain 0: 60/100 sweeps\n")
    assert progress.estimates(100) == ["  Sampling the proteins: 30%"]
    (tmp_path / "a.log").write_text(
        "pack 0, chain 0: 60/100 sweeps\npack 0, chain 0: 80/100 sweeps, 0:00:10 left\n"
    )
    assert progress.estimates(110) == ["  Sampling the proteins: 40%, about 0:01:00 left"]
