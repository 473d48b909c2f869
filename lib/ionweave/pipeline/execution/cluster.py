"""What running on SLURM takes beyond Snakemake's plugin: the profile, the modules, and leftover jobs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.project import ROOT
from ionweave.storage import replacing

PROFILES = ROOT / "workflow" / "profiles"
RUN_ID = re.compile(r"SLURM run ID: ([\w-]+)")  # the plugin gives all jobs of one run this name
SLURM_RUN = ".ionweave/slurm_run"
CANCEL_SECONDS = 120


def profile_flags(profile: str, config: Mapping[str, Any]) -> list[str]:
    """Snakemake's flags for `slurm`, or for the folder of a user's own profile."""
    if any("'" in path for path in (config["out"], str(ROOT))):
        raise InputError(
            "--profile: Snakemake cannot pass a path with an apostrophe to a cluster, and "
            f"{config['out']} or {ROOT} has one. Rename the folder."
        )
    site = config.get("cluster", {})
    named = [f"slurm_{key}={site[key]!r}" for key in ("account", "partition") if site.get(key)]
    if profile != "slurm":
        if not list(Path(profile).glob("config*.yaml")):
            raise InputError(f'--profile: "{profile}" is neither slurm nor a folder with a config.yaml.')
        defaults = ["--default-resources", *_default_resources(Path(profile)), *named] if named else []
        return [*defaults, "--profile", str(Path(profile).resolve())]
    if not shutil.which("sbatch"):
        raise InputError(
            "--profile slurm: there is no sbatch here. Start from a login node, or leave it out."
        )
    flags = ["--default-resources", *named] if named else []
    flags += ["--profile", str(PROFILES / "slurm"), "--cores", "1"]
    if subprocess.run("sacct --noheader --starttime now", shell=True, capture_output=True).returncode:
        # With no accounting database only the queue knows the jobs. It answers from memory, so ask it often.
        flags += ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"]
        flags += ["--seconds-between-status-checks", "2"]
    return flags


def _default_resources(profile: Path) -> list[str]:
    """A profile's own, which the flag would replace. Of two with one name, the later counts."""
    from snakemake.cli import get_profile_dir
    from snakemake.profiles import ProfileConfigFileParser

    if not (found := get_profile_dir(str(profile.resolve()))):
        return []
    with open(found[1], encoding="utf-8") as file:
        given = ProfileConfigFileParser().parse(file).get("default-resources", [])
    return [given] if isinstance(given, str) else list(map(str, given))


def load_modules(names: Sequence[str]) -> None:
    """Take on the environment that these modules make. SLURM hands it to every job."""
    if not names:
        return
    script = f"module load {shlex.join(names)} >&2 && printf '\\0' && env -0"
    # `module` is a shell function. Most sites export it, and the others define it in a login shell.
    inherited = subprocess.run(["bash", "-c", "type module"], capture_output=True).returncode == 0
    done = subprocess.run(["bash", "-c" if inherited else "-lc", script], capture_output=True)
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        raise InputError(
            f"cluster.modules: `module load {' '.join(names)}` failed: {said} See `module avail`."
        )
    os.environb.update(each.split(b"=", 1) for each in done.stdout.split(b"\0")[1:] if b"=" in each)  # type: ignore[misc]


def compile_kernels() -> None:
    """Fill Numba's cache, which takes seconds if it is full. Many jobs must not write it at once over NFS."""
    subprocess.run([sys.executable, "-P", str(ROOT / "scripts" / "compile_kernels.py")], check=True)


def note_slurm_run(out: Path, message: str) -> None:
    """Keep the name that the SLURM plugin announces, in case this run is killed."""
    if found := RUN_ID.search(message):
        with replacing(out / SLURM_RUN) as path:
            path.write_text(found[1], encoding="utf-8")


def cancel_leftovers(out: Path) -> None:
    """End the jobs of the last run in this folder, and wait until they can write no more."""
    if not (out / SLURM_RUN).exists() or not shutil.which("scancel"):
        return
    deadline, name = time.monotonic() + CANCEL_SECONDS, f"--name={(out / SLURM_RUN).read_text()}"
    while subprocess.run(["squeue", "--noheader", name], capture_output=True).stdout.strip():
        if time.monotonic() > deadline:
            raise InputError(f"Jobs of an earlier run do not end. Run again once `squeue {name}` is empty.")
        subprocess.run(["scancel", name], capture_output=True)
        time.sleep(1)
    (out / SLURM_RUN).unlink()
