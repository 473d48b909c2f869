"""Jobs forked from one process that has already imported the libraries. The executor plugin uses this."""

import multiprocessing
import os
import runpy
import sys
import threading
from collections.abc import ItemsView
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import wait
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ionweave.pipeline.execution.lifeline import end_with
from ionweave.project import SCRIPTS

# Matrix products round differently on more threads, and results must not depend on the cores or ranks.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Named(list):
    """A rule's inputs, outputs or params, as far as a script uses Snakemake's own list of them."""

    def items(self) -> ItemsView[str, Any]:
        return vars(self).items()

    def get(self, name: str, default: Any = None) -> Any:
        return vars(self).get(name, default)


def start_server() -> Any:
    """The process that jobs are forked from. It imports the libraries while its caller goes on."""
    os.environ.update(ONE_THREAD)
    context = multiprocessing.get_context("forkserver")
    context.set_executable(str(Path(sys.prefix, "bin", Path(sys.executable).name)))
    context.set_forkserver_preload(["ionweave.pipeline.execution.preload"])
    with suppress(OSError):  # the first job then falls back on spawning
        forkserver.ensure_running()
    return context


class Forker:
    def __init__(self) -> None:
        self._context = start_server()
        self._scripts = {path.stem: str(path) for path in SCRIPTS.rglob("*.py")}
        self._turn = threading.Lock()  # starting one job polls the others, and a status can be read only once

    def run(self, job: Any) -> int:
        """Run a Snakemake job's script to its end, and return its exit status."""
        if job.name not in self._scripts:  # a rule that only names targets
            return 0
        parts = {
            name: _plain(getattr(job, name)) for name in ("input", "output", "log", "params", "wildcards")
        }
        arguments = (
            self._scripts[job.name],
            SimpleNamespace(**parts, resources={"mpi": job.resources.get("mpi")}),
        )
        with self._turn:
            try:
                (process := self._context.Process(target=_run, args=arguments)).start()
            except (OSError, EOFError):  # as when TMPDIR's path is too long for a socket
                self._context = multiprocessing.get_context("spawn")
                (process := self._context.Process(target=_run, args=arguments)).start()
        wait([process.sentinel])
        with self._turn:
            process.join()
        return process.exitcode


def _plain(value: Any) -> Any:
    """Without Snakemake's own types, which a job would have to import."""
    if isinstance(value, str):
        return str.__str__(value) + ""
    if not isinstance(value, list) or type(value) is list:
        return value
    named = Named(map(_plain, value))
    vars(named).update((name, _plain(each)) for name, each in value.items())  # type: ignore[attr-defined]
    return named


def _run(script: str, snakemake: SimpleNamespace) -> None:
    if parent := multiprocessing.parent_process():
        end_with(parent.sentinel)
    try:
        runpy.run_path(script, {"snakemake": snakemake}, "__main__")
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(1)
