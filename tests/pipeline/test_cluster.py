"""What can be checked of a cluster run without a cluster. tests/cluster has the rest."""

import os

import pytest

from ionweave.data.errors import InputError
from ionweave.pipeline.execution.cluster import load_modules, profile_flags
from ionweave.pipeline.execution.resources import LONGEST_MINUTES, bundles, memory, sampling_minutes


def test_memory_and_time_grow_with_the_input_and_with_each_attempt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "work" / "packs").mkdir(parents=True)
    (tmp_path / "work" / "read-0").mkdir()
    (tmp_path / "work" / "read-0" / "study.h5").write_bytes(bytes(3_000_000))
    (tmp_path / "work" / "packs" / "0.h5").write_bytes(bytes(2_000_000))
    assert [memory(100, 10)(None, ["work/packs"], attempt) for attempt in (1, 2, 3)] == [120, 240, 480]
    assert memory(100, 10)(None, ["work/packs", "not yet made"], 1) == 150
    short, long = (sampling_minutes({"warmup": 0, "draws": draws, "thin": 1}) for draws in (10_000, 10**7))
    assert (
        short(None, [], 1) < short(None, ["work/packs"], 1) < long(None, ["work/packs"], 3) == LONGEST_MINUTES
    )


def test_small_raw_files_share_a_job_and_large_ones_do_not():
    assert list(bundles([10**6] * 7 + [10**9] * 2 + [10**6])) == [0] * 6 + [1, 2, 3, 4]


def test_modules_set_the_environment_of_jobs_and_a_missing_one_is_named(monkeypatch):
    site = '() { [ "$2" = mpich/4.2 ] && export MPI_HOME="/opt/a b" || { echo "unknown: $2"; false; }; }'
    monkeypatch.setattr(os, "environb", {})
    monkeypatch.setenv("BASH_FUNC_module%%", site)
    load_modules(["mpich/4.2"])
    assert os.environb[b"MPI_HOME"] == b"/opt/a b"
    with pytest.raises(InputError, match="unknown: openmpi"):
        load_modules(["openmpi"])


def test_a_path_that_a_job_script_would_misread_is_refused():
    with pytest.raises(InputError, match="apostrophe"):
        profile_flags("slurm", {"out": "/data/it's $HOME"})
