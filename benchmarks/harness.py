"""Running Ionweave and its peers as a user would, and measuring them."""

import math
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from ionweave.project import ROOT

SHARED = Path(os.environ.get("IONWEAVE_SHARED", ROOT.parent / "shared"))
DATA = SHARED / "data"
OUT = ROOT / "results" / "benchmarks"
PEER_PYTHON = ROOT / ".venv" / "peers" / "bin" / "python"


class Cost(NamedTuple):
    seconds: float
    peak_gb: float  # resident memory of all processes together, sampled five times a second
    cpu_seconds: float  # of all processes, as last sampled; other work on the machine changes it little


def measure(*command: str | Path, limit: float = math.inf) -> Cost:
    """A command that is still running after `limit` seconds is stopped, and its cost so far returned."""
    start, peak, cpu = time.perf_counter(), 0, dict[psutil.Process, float]()
    OUT.mkdir(parents=True, exist_ok=True)
    with open(OUT / "last_command.log", "w") as log:
        process = psutil.Popen(command, stdout=log, stderr=log)
        while process.poll() is None and time.perf_counter() - start <= limit:
            peak = max(peak, _sample(process, cpu))
            time.sleep(0.2)
    cost = Cost(time.perf_counter() - start, peak / 1e9, sum(cpu.values()))
    if process.returncode is None:
        _stop(process)
    elif process.returncode:
        raise subprocess.CalledProcessError(process.returncode, [*command, f"(see {log.name})"])
    return cost


def _stop(process: psutil.Process) -> None:
    family = [process, *process.children(recursive=True)]
    for each in family:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    psutil.wait_procs(family, timeout=10)


def _sample(process: psutil.Process, cpu: dict[psutil.Process, float]) -> int:
    """Note the CPU time of the process and of each descendant, and return their resident bytes."""
    resident = 0
    with suppress(psutil.NoSuchProcess):
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                cpu[each] = sum(each.cpu_times()[:2])
                resident += each.memory_info().rss
    return resident


def run_ionweave(
    ions: Path, samples: Path, out: Path, until: str = "differential", *settings: str, afresh: bool = True
) -> Cost:
    """From scratch unless told otherwise: Snakemake would keep results that older code made."""
    if afresh:
        shutil.rmtree(out, ignore_errors=True)
    files = ["--ions", ions, "--samples", samples, "--out", out, *(f"--set={each}" for each in settings)]
    return measure(
        sys.executable, "-m", "ionweave.cli", "run", *map(str, files), "--until", until, "--cores", "2"
    )


def run_peer(peer: str, dataset: Path, matrix: Path) -> Cost:
    """`dataset` holds ions.tsv.gz and samples.tsv."""
    python = PEER_PYTHON if peer == "directlfq" else sys.executable
    return measure(python, SHARED / "peers" / "matrices.py", peer, dataset, matrix)


def record(out: Path, stage: str, name: str) -> Path:
    """A file that a stage left in a results folder's cache."""
    (path,) = out.glob(f"work/{stage}-*/{name}")
    return path
