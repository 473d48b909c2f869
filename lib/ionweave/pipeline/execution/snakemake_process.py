"""Snakemake as a child process: its chatter goes to a log, and the terminal gets the progress."""

import errno
import fcntl
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ionweave.data.errors import InputError
from ionweave.pipeline.execution import forking
from ionweave.pipeline.execution.cluster import cancel_leftovers
from ionweave.pipeline.execution.failures import WorkflowFailure, explain_failure, full_disk
from ionweave.pipeline.execution.lifeline import kill_tree
from ionweave.pipeline.execution.progress import STEPS, Progress
from ionweave.project import ROOT
from ionweave.storage import remove_unfinished

__all__ = ["STEPS", "WorkflowFailure", "only_run_in", "run_workflow"]

LOCK_SECONDS = 2  # a run that has just been killed takes a moment to let go
PROGRESS_SECONDS = 15


@contextmanager
def only_run_in(out: Path) -> Iterator[int]:
    """Hold the results folder and yield the lock. Snakemake's own would outlive a killed run."""
    try:
        for folder in ("work", "logs"):
            (out / folder).mkdir(parents=True, exist_ok=True)
        with open(out / "work" / "lock", "w") as lock:
            _take(lock, out)
            cancel_leftovers(out / "logs" / "snakemake.log")
            remove_unfinished(out)
            yield lock.fileno()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise full_disk(out) from None
        raise


def _take(lock: IO[str], out: Path) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while time.monotonic() < deadline:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.1)
        except OSError:  # some cluster file systems have no locks
            return None
    raise InputError(f"{out}: another run is writing here. Wait for it, or name another folder with --out.")


def run_workflow(
    config: Mapping[str, Any],
    cores: int,
    lock: int,
    snakefile: Path = ROOT / "Snakefile",
    flags: Sequence[str] = (),
) -> None:
    """Snakemake inherits `lock`, so the folder stays held until it has ended too."""
    out = Path(config["out"])
    (out / "work" / "config.json").write_text(json.dumps(config, indent=2), encoding="utf-8")
    command = [sys.executable, "-P", "-m", "ionweave.pipeline.execution.engine", "--snakefile", str(snakefile)]
    command += ["--configfile", "work/config.json", "--cores", str(cores), "--scheduler", "greedy"]
    command += ["--nolock", "--rerun-incomplete", "--nocolor", *flags]
    log_path, progress = out / "logs" / "snakemake.log", Progress(config)
    try:
        with (
            _child(command, out, lock) as process,
            open(log_path, "w", encoding="utf-8") as log,
            _estimating(progress),
        ):
            for line in process.stdout or ():
                print(line, end="", file=log, flush=True)
                if step := progress.read(line):
                    print(step, flush=True)
    finally:
        cancel_leftovers(log_path)
    if process.returncode:
        raise explain_failure(out, log_path)


@contextmanager
def _estimating(progress: Progress) -> Iterator[None]:
    def report() -> None:
        start = time.monotonic()
        while not over.wait(max(PROGRESS_SECONDS, (time.monotonic() - start) / 20)):
            for line in progress.estimates(time.monotonic()):
                print(line, flush=True)

    over = threading.Event()
    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        over.set()


@contextmanager
def _child(command: list[str], folder: Path, lock: int) -> Iterator[subprocess.Popen[str]]:
    """A process that is ended, with all that it started, when this one is interrupted or told to stop."""
    main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler) if main else None
    with subprocess.Popen(
        command,
        cwd=folder,
        env={forking.SWITCH: "1", **os.environ},
        stdin=subprocess.PIPE,  # the engine ends when this is closed
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        pass_fds=[lock],
    ) as process:
        try:
            yield process
            process.wait()
        except BaseException:
            kill_tree(process.pid)
            raise
        finally:
            if main:
                signal.signal(signal.SIGTERM, handler)
