"""Snakemake as a child process: its chatter goes to a log, and its events become progress on the terminal."""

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
from ionweave.pipeline.execution.cluster import cancel_leftovers, note_slurm_run
from ionweave.pipeline.execution.failures import explain_failure, full_disk
from ionweave.pipeline.execution.forking import ONE_THREAD
from ionweave.pipeline.execution.lifeline import kill_tree
from ionweave.pipeline.execution.progress import Progress
from ionweave.storage import remove_unfinished

EVENTS = "IONWEAVE_EVENTS"  # as the logger plugin has it
FORK = "IONWEAVE_FORK_JOBS"  # 0 starts each job as a process of its own, as for a debugger
LOCK_SECONDS = 2  # a run that has just been killed takes a moment to let go
PROGRESS_SECONDS = 15


@contextmanager
def only_run_in(out: Path) -> Iterator[int]:
    """Hold the results folder and yield the lock. Snakemake's own would outlive a killed run."""
    try:
        for folder in ("work", "logs"):
            (out / folder).mkdir(parents=True, exist_ok=True)
        with open(out / "work" / "lock", "a") as lock:
            _take(lock, out)
            cancel_leftovers(out)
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
    scratch: Path,
    cores: int,
    lock: int,
    snakefile: Path,
    progress: Progress,
    flags: Sequence[str] = (),
) -> None:
    """Snakemake inherits `lock`, so the folder stays held until it has ended too."""
    out, config_file = Path(config["out"]), scratch / "config.json"
    config_file.write_text(json.dumps(config, indent=2), encoding="utf-8")
    command = [
        sys.executable,
        "-P",
        "-m",
        "ionweave.pipeline.execution.engine",
        "--snakefile",
        str(snakefile),
    ]
    command += [
        "--configfile",
        str(config_file.relative_to(out)),
        "--cores",
        str(cores),
        "--scheduler",
        "greedy",
    ]
    command += ["--nolock", "--rerun-incomplete", "--nocolor", "--logger", "ionweave", *flags]
    if not {"--profile", "--software-deployment-method"} & set(flags) and os.environ.get(FORK) != "0":
        command += ["--executor", "ionweave"]
    log_path, errors = out / "logs" / "snakemake.log", []
    try:
        with _child(command, out, lock, log_path) as (process, events), _estimating(progress):
            for event in map(json.loads, events):
                note_slurm_run(out, str(event.get("msg")))
                errors += [event] * (event["level"] == "ERROR")
                if step := progress.read(event):
                    print(step, flush=True)
    finally:
        cancel_leftovers(out)
    if process.returncode:
        raise explain_failure(out, errors, log_path)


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
def _child(
    command: list[str], folder: Path, lock: int, log_path: Path
) -> Iterator[tuple[subprocess.Popen[bytes], Iterator[str]]]:
    """A process that is ended, with all that it started, when this one is interrupted or told to stop."""
    main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler) if main else None
    reading, writing = os.pipe()
    with (
        open(reading, encoding="utf-8") as events,
        open(log_path, "wb") as log,
        subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | ONE_THREAD | {EVENTS: str(writing)},
            stdin=subprocess.PIPE,  # the engine ends when this is closed
            stdout=log,
            stderr=log,
            pass_fds=[lock, writing],
        ) as process,
    ):
        os.close(writing)
        try:
            yield process, (line for line in events if line.endswith("\n"))
            process.wait()
        except BaseException:
            kill_tree(process.pid)
            raise
        finally:
            if main:
                signal.signal(signal.SIGTERM, handler)
