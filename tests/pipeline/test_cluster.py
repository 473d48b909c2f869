"""What can be checked of a cluster run without a cluster. tests/cluster has the rest."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import ionweave
from ionweave.data.errors import InputError
from ionweave.pipeline.execution.cluster import load_modules, profile_flags
from ionweave.pipeline.execution.mpi import mpi_resources
from ionweave.pipeline.execution.resources import (
    LONGEST_MINUTES,
    bundles,
    in_chunks,
    memory,
    sampling_minutes,
)
from ionweave.storage import create_versioned, open_versioned


def test_memory_and_time_grow_with_the_input_and_with_each_attempt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "work" / "packs").mkdir(parents=True)
    (tmp_path / "work" / "read-0").mkdir()
    (tmp_path / "work" / "read-0" / "study.h5").write_bytes(bytes(3_000_000))
    (tmp_path / "work" / "packs" / "0.h5").write_bytes(bytes(2_000_000))
    assert [memory(100, 10)(None, ["work/packs"], attempt) for attempt in (1, 2, 3)] == [120, 240, 480]
    assert memory(100, 10)(None, ["work/packs", "not yet made"], 1) == 150
    capped, whole = (in_chunks(memory(100, 10_000), holds) for holds in (False, True))
    assert [capped(None, ["work/packs"], attempt) for attempt in (1, 2)] == [4002, 8004]
    assert whole(None, ["work/packs"], 1) == 20_100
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


@pytest.mark.parametrize("written", ["{qos: long, slurm_account: old}", "[qos=long, slurm_account=old]"])
def test_an_account_joins_the_default_resources_of_a_profile(tmp_path, written):
    from snakemake.cli import parse_args

    (tmp_path / "config.yaml").write_text(f"default-resources: {written}\n")
    flags = profile_flags(str(tmp_path), {"out": "out", "cluster": {"account": "new"}})
    resources = str(parse_args(flags)[1].default_resources.args)
    assert "long" in resources and "new" in resources and "old" not in resources


def test_ranks_ask_for_memory_by_the_rank_and_not_by_the_node():
    config = {"mpi": {"ranks": 8, "launcher": "auto"}, "cluster": {"nodes": 4}}
    asked = mpi_resources(config, False, 1000)
    assert asked["mem_mb_per_cpu"] == 1000 and "mem_mb" not in asked
    assert mpi_resources(config | {"mpi": {"ranks": 1, "launcher": "auto"}}, False, 1000) == {"mem_mb": 1000}


def test_hdf5_files_are_written_and_read_with_no_lock(tmp_path):
    with create_versioned(path := tmp_path / "a.h5", "test", 1) as file, open(file.filename) as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        file["x"] = 3
    with open(path) as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with open_versioned(path, "test", 1) as file:
            assert file["x"][()] == 3
    with h5py.File(path), open_versioned(path, "test", 1) as file:
        assert file["x"][()] == 3


KERNEL = """
from ionweave.kernels import njit

@njit(cache=True)
def double(x):
    return 2 * x
"""
CALLS = "from ionweave.k import double as f; f(1); print(len(f.stats.cache_hits)); f({})"


def test_a_read_only_install_uses_the_kernels_that_it_has_and_can_add_others(tmp_path):
    package = tmp_path / "site" / "ionweave"
    (package / "data").mkdir(parents=True)
    for name in ("__init__.py", "chunks.py", "kernels.py", "storage.py", "data/errors.py"):
        shutil.copy(Path(ionweave.__file__).parent / name, package / name)
    (package / "k.py").write_text(KERNEL)
    environment = os.environ | {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)

    def hits(other):
        command = [*as_a_user, sys.executable, "-c", CALLS.format(other)]
        return int(subprocess.check_output(command, env=environment, cwd=tmp_path))

    assert hits(1) == 0
    subprocess.run(["chmod", "-R", "a-w", package], check=True)
    assert hits(1.5) == 1
    assert len(list(package.rglob("*.nbc"))) == 1 and len(list((tmp_path / "cache").rglob("*.nbc"))) == 2
