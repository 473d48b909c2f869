"""What the metaprotein stage costs: on two ranks, beside its bare matrix products, and in a whole run."""

import shutil
import subprocess
import sys
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cohorts import COVID
from harness import DATA, OUT, measure, record, run_ionweave
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.problem import Problem
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.project import ROOT
from ionweave.reproduce.artificial import VIRAL_MISLABELLED, VIRAL_MODELS
from ionweave.reproduce.trial import prepare
from ionweave.simulate.latent import VIRAL, viral_study
from ionweave.storage import load
from speed import write_simulated
from spike_ins import TIMED_SET

RELEASE = "091e34b"
PAPER_SCHEDULE = Schedule(5000, 400, 5)


def metaprotein_speed() -> pd.DataFrame:
    turns = [(_particle_step(1), _particle_step(2)) for _ in range(5)]
    rows = {"particle step: 1 rank, 2 ranks": _pair(*np.median(turns, axis=0))}

    study = viral_study(VIRAL, VIRAL_MISLABELLED, stream(1))
    problem = prepare(study.table, study.sheet, VIRAL_MODELS["LPT"], stream(1))
    with threadpool_limits(1):
        sample_metaproteins(problem, Schedule(0, 1), stream(0))  # loads the kernels
        start = time.perf_counter()
        sample_metaproteins(problem, PAPER_SCHEDULE, stream(1))
        chain = time.perf_counter() - start
        rows["7,000 sweeps, their products"] = _pair(chain, PAPER_SCHEDULE.sweeps * _bare_products(problem))

    files = DATA / TIMED_SET / "ions.tsv.gz", DATA / TIMED_SET / "samples.tsv", OUT / "timed"
    whole, bare = (run_ionweave(*files, "report", f"metaproteins.enabled={on}") for on in ("auto", "false"))
    rows[f"{TIMED_SET}: default, no metaproteins"] = _pair(whole.seconds, bare.seconds) | {
        "peak_gb": whole.peak_gb
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def tree_speed() -> pd.DataFrame:
    """Seconds from finished scores to the tree of `covid_plasma`, beside 0.3.0 as git has it."""
    released, out, seconds = OUT / "released", OUT / "timed", {}
    released.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "x"], cwd=released, input=archive, check=True)
    for name, root in (("now", ROOT), ("0.3.0", released)):
        python = "env", f"PYTHONPATH={root / 'lib'}", sys.executable
        measure(*python, root / "scripts" / "compile_kernels.py")
        shutil.rmtree(out, ignore_errors=True)
        files = "--ions", COVID / "ions.tsv.gz", "--samples", COVID / "samples.tsv", "--out", out
        command = *python, "-m", "ionweave.cli", "run", *files, "--cores", "2", "--until"
        measure(*command, "scores")
        seconds[name] = measure(*command, "metaproteins").seconds
    return pd.DataFrame([_pair(*seconds.values())], index=[", ".join(seconds)])


def tree_scaling() -> pd.DataFrame:
    """The same span, for simulated studies of 1,000 runs."""
    return pd.DataFrame([tree_cost(ions, 1_000) for ions in (5_000, 50_000)])


def tree_cost(ions: int, runs: int) -> dict[str, float]:
    folder = OUT / "scaling"
    ions, files = write_simulated(folder, ions, runs), (folder / "ions.tsv", folder / "samples.tsv")
    run_ionweave(*files, folder / "out", "scores")
    cost = run_ionweave(*files, folder / "out", "metaproteins", afresh=False)
    rhat = load(record(folder / "out", "metaproteins", "convergence.h5"), Convergence).rhat
    jobs = len(list((folder / "out" / "logs" / "sample_metaproteins").iterdir()))
    return {"ions": ions, **cost._asdict(), "jobs": jobs, "unconverged": np.mean(rhat >= 1.05)}


def _pair(first: float, second: float) -> dict[str, float]:
    return {"first_seconds": first, "second_seconds": second, "ratio": first / second}


def _particle_step(ranks: int) -> float:
    settings, result = {"ranks": ranks, "launcher": "auto", "library": None}, OUT / "particle_step.txt"
    run_on_ranks(settings, Path(__file__).with_name("particle_step.py"), [str(ranks), str(result)])
    return float(result.read_text())


def _bare_products(problem: Problem) -> float:
    """Seconds for the matrix products of one sweep, in the shapes and precisions that it uses."""
    (ions, runs), proteins, factors = problem.ions.value.shape, len(problem.names), problem.factors
    pairs = factors * (factors + 1) // 2
    shapes = [(ions, runs, proteins)] * 3  # membership: precision, pull, and the batches' overlaps together
    shapes += [(ions, runs, pairs), (ions, runs, factors), (ions, factors, runs)]  # the factors' loadings
    shapes += [(runs, ions, pairs), (runs, ions, factors), (ions, factors, runs)]  # and their scores
    operands: list[tuple[np.ndarray, np.ndarray]] = [
        (np.ones((a, b), np.float32), np.ones((b, c), np.float32)) for a, b, c in shapes
    ]
    operands.append((np.ones((ions, factors)), np.ones((factors, runs))))  # the expected values
    outputs = [left @ right for left, right in operands]

    def multiply() -> None:
        for (left, right), output in zip(operands, outputs, strict=True):
            np.matmul(left, right, out=output)

    return float(np.median(timeit.repeat(multiply, number=20, repeat=9))) / 20
