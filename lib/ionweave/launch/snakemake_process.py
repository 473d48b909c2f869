"""Snakemake as a child process: its chatter goes to a log, and the terminal gets one line per step."""

import fcntl
import json
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ionweave.project import ROOT
from ionweave.study.errors import InputError

STEPS = {
    "read": "Reading the table",
    "scale": "Scaling the runs",
    "calibrate": "Learning the noise and the detection curve",
    "sample": "Sampling the proteins (progress is in logs/sample)",
    "gather": "Pooling the chains",
    "diagnose": "Checking convergence",
    "test": "Comparing the conditions",
    "report": "Writing the report",
}
_STARTED = re.compile(r"(?:local)?(?:rule|checkpoint) (\w+):")
_FAILED_LOG = re.compile(r"\s*log: (\S+) \(check log")


class WorkflowFailure(Exception):
    """A job failed on input that had passed the checks."""


def run_workflow(config: Mapping[str, Any], targets: list[str], cores: int) -> None:
    out = Path(config["out"])
    for folder in ("work", "logs"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    log_path = out / "logs" / "snakemake.log"
    with _only_run_in(out), open(log_path, "w", encoding="utf-8") as log:
        (out / "work" / "config.json").write_text(json.dumps(config, indent=2), encoding="utf-8")
        command = [sys.executable, "-P", "-m", "snakemake", *targets, "--snakefile", str(ROOT / "Snakefile")]
        command += ["--configfile", "work/config.json", "--cores", str(cores), "--scheduler", "greedy"]
        command += ["--nolock", "--rerun-incomplete", "--nocolor"]
        unannounced, failed = dict(STEPS), log_path
        with subprocess.Popen(
            command, cwd=out, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
        ) as process:
            for line in process.stdout or ():
                print(line, end="", file=log, flush=True)
                if (started := _STARTED.match(line)) and started[1] in unannounced:
                    print(unannounced.pop(started[1]), flush=True)
                if match := _FAILED_LOG.match(line):
                    failed = out / match[1]
    if process.returncode:
        if not (failed.exists() and failed.stat().st_size):
            failed = log_path
        ending = "\n".join(failed.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-8:])
        raise WorkflowFailure(
            f"The workflow stopped. {failed} ends with:\n{ending}\n"
            "Finished steps are kept, and the same command goes on from them."
        )


@contextmanager
def _only_run_in(out: Path) -> Iterator[None]:
    """Stands in for Snakemake's lock, which a killed run would leave behind."""
    # Some cluster file systems have no locks, and raise another OSError.
    with open(out / "work" / "lock", "w") as lock:
        with suppress(OSError):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{out}: another run is writing here. Wait for it, or name another folder with --out."
                ) from None
        yield
