"""Starting a Python script or a function on several MPI ranks."""

import os
import pickle
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ionweave.data.errors import InputError
from ionweave.mcmc.ranks import ALONE
from ionweave.pipeline.execution.forking import ONE_THREAD
from ionweave.project import SCRIPTS

Result = TypeVar("Result")

# The mpich wheel's launcher for one machine. With shared memory as the only transport it opens no socket.
OWN_LAUNCHER = "mpiexec.gforker"
OWN_TRANSPORTS = "self,sm"
SLURM_LAUNCHER = "srun --mpi=pmi2"  # plain srun would start each rank in a world of its own


def launcher_words(settings: Mapping[str, Any]) -> list[str]:
    """What stands before the program in a command. `settings` is the config's `mpi` section."""
    if settings["ranks"] == 1:
        return []
    if settings["library"] and not Path(settings["library"]).is_file():
        raise InputError(
            f"mpi.library: {settings['library']}: no such file. Give the whole path of libmpi.so."
        )
    try:
        words = [OWN_LAUNCHER] if settings["launcher"] == "auto" else shlex.split(settings["launcher"])
    except ValueError:
        raise InputError("mpi.launcher: a quote is not closed. Write it as in a shell.") from None
    own = Path(sys.prefix) / "bin" / OWN_LAUNCHER
    if not (program := str(own) if words == [OWN_LAUNCHER] and own.exists() else shutil.which(words[0])):
        raise InputError(
            f'mpi.launcher: there is no program "{words[0]}". Load the site\'s MPI module, or use --ranks 1.'
        )
    return [program, *words[1:], "-n", str(settings["ranks"])]


def mpi_resources(config: Mapping[str, Any], in_slurm_job: bool, memory: object) -> dict[str, Any]:
    """What tells Snakemake's SLURM plugin that a rule starts its own tasks. It refuses a single one.

    `memory` is that of one rank. SLURM takes mem_mb for each node, however few of the ranks are on it.
    """
    ranks, launcher = config["mpi"]["ranks"], config["mpi"]["launcher"]
    if ranks == 1:
        return {"mem_mb": memory}
    if launcher == "auto" and in_slurm_job:
        launcher = SLURM_LAUNCHER
    nodes = {"nodes": min(config["cluster"]["nodes"], ranks)} if config["cluster"]["nodes"] else {}
    return {"mpi": launcher, "tasks": ranks, "cpus_per_task": 1, "mem_mb_per_cpu": memory, **nodes}


def run_on_ranks(
    settings: Mapping[str, Any], script: Path, arguments: Sequence[str], launcher: str | None = None
) -> None:
    """`launcher` is the rule's resource `mpi`, and replaces that of the settings."""
    if settings["ranks"] == 1:
        sys.argv = [str(script), *arguments]
        runpy.run_path(str(script), run_name="__main__")
        return
    settings = {**settings, "launcher": launcher or settings["launcher"]}
    # In a conda environment Ionweave is found only through the path that Snakemake gave this script.
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)}
    if settings["launcher"] == "auto":
        environment["UCX_TLS"] = OWN_TRANSPORTS
    if settings["library"]:
        environment["MPI4PY_LIBMPI"] = settings["library"]
    python = [shutil.which(sys.executable) or sys.executable, "-m", "mpi4py"]
    command = [*launcher_words(settings), *python, str(script), *arguments]
    if status := subprocess.run(command, env=environment, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"{script.name} ended with status {status}.")


def call_on_ranks(
    settings: Mapping[str, Any], task: Callable[..., Result], scratch: Path, launcher: str | None = None
) -> Result:
    """`task(ranks=…)`, as rank 0 returns it. That rank may be on another node, which must see `scratch`."""
    if settings["ranks"] == 1:
        return task(ranks=ALONE)
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as private:
        (parcel := Path(private, "parcel").resolve()).write_bytes(pickle.dumps(task))
        run_on_ranks(settings, SCRIPTS / "call_on_ranks.py", [str(settings["ranks"]), str(parcel)], launcher)
        result = pickle.loads(parcel.read_bytes())
    if isinstance(result, InputError):
        raise result
    return result
