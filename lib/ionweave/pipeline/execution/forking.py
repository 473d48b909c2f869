"""Jobs forked from one process that has already imported the libraries, which saves each over a second."""

import multiprocessing
import os
import runpy
import sys
import threading
from multiprocessing.connection import wait
from typing import Any

from ionweave.pipeline.execution.lifeline import end_with

SWITCH = "IONWEAVE_FORK_JOBS"  # `ionweave` sets it to 1 unless it is set; plain `snakemake` leaves it off
# Matrix products round differently on more threads, and results must not depend on the cores or ranks.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def fork_scripts() -> None:
    """Have Snakemake fork its Python scripts. A job in a conda environment or a container starts as ever."""
    from snakemake.script import PythonScript

    plain = PythonScript.execute_script
    context = multiprocessing.get_context("forkserver")
    context.set_executable(sys.executable)  # while it is still a whole path
    context.set_forkserver_preload(["ionweave.pipeline.execution.preload"])
    os.environ.update(ONE_THREAD)
    turn = threading.Lock()  # starting one job polls the others, and a status can be read only once

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        if script.conda_env or script.container_img or script.env_modules or script.bench_record:
            return plain(script, fname, edit)
        job = context.Process(target=_run, args=(fname,))
        try:
            with turn:
                job.start()
        except (OSError, EOFError):  # as when TMPDIR's path is too long for a socket
            return plain(script, fname, edit)
        wait([job.sentinel])
        with turn:
            job.join()
        if job.exitcode:
            from snakemake.exceptions import WorkflowError

            raise WorkflowError(f"The job ended with status {job.exitcode}.")

    PythonScript.execute_script = execute  # type: ignore[method-assign,assignment]


def _run(script: str) -> None:
    if snakemake := multiprocessing.parent_process():
        end_with(snakemake.sentinel)
    try:
        runpy.run_path(script, run_name="__main__")
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(1)
