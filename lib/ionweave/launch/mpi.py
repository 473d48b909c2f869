"""Starting a Python script on several MPI ranks."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.study.errors import InputError

# The mpich wheel's launcher for one machine. With shared memory as the only transport it opens no socket.
OWN_LAUNCHER = "mpiexec.gforker"
OWN_TRANSPORTS = "self,sm"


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


def run_on_ranks(settings: Mapping[str, Any], script: Path, arguments: Sequence[str]) -> None:
    # Matrix products round differently on more threads, and the draws must not depend on the ranks.
    environment = os.environ | dict.fromkeys(
        ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
    )
    if settings["launcher"] == "auto":
        environment["UCX_TLS"] = OWN_TRANSPORTS
    if settings["library"]:
        environment["MPI4PY_LIBMPI"] = settings["library"]
    launcher = launcher_words(settings)
    python = [shutil.which(sys.executable) or sys.executable, *(["-m", "mpi4py"] if launcher else [])]
    command = [*launcher, *python, str(script), *arguments]
    if status := subprocess.run(command, env=environment, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"{script.name} ended with status {status}.")
