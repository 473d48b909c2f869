"""Table to differences: time beside the peers, and how time and memory grow with the study."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from harness import DATA, OUT, Cost, measure, run_ionweave
from ionweave.mcmc.streams import stream
from ionweave.project import ROOT
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study
from peers import CALLERS, peer_command

TIMED_SET = "shen_ecoli"
PATIENCE = 6  # a caller is stopped once it has taken this many times as long as Ionweave
RELEASE, COMPARED_SIZE = "091e34b", (50_000, 1_000)
SIZES = (1_000, 100), (1_000, 1_000), (1_000, 10_000)
LARGE_SIZE = 16_000, 10_000
NO_TREE, NO_SCORES = "metaproteins.enabled=false", "scores.enabled=false"
IONS_PER_PROTEIN = 6.0  # in the simulator, on average


def speed(callers: bool = not os.environ.get("IONWEAVE_SKIP_SLOW_PEERS")) -> pd.DataFrame:
    """The faster of two turns each, so that neither Ionweave nor directLFQ pays for compiling."""
    dataset, out, rows = DATA / TIMED_SET, OUT / "timed", []
    for _ in range(2):
        rows.append(("ionweave", *run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out)))
        rows.append(("directlfq", *measure(*peer_command("directlfq", dataset, out / "directlfq.tsv"))))
    whole = run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out, "report")
    rows.append(("ionweave, whole run", *whole))
    ours = min(seconds for tool, seconds, *_ in rows if tool == "ionweave")
    for peer in CALLERS if callers else ():
        rows.append(
            (peer, *measure(*peer_command(peer, dataset, out / f"{peer}.tsv"), limit=PATIENCE * ours))
        )
    costs = pd.DataFrame(rows, columns=["tool", *Cost._fields])
    table = costs.groupby("tool", sort=False).agg({"seconds": "min", "cpu_seconds": "min", "peak_gb": "max"})
    return table.assign(time_ratio=table["seconds"] / ours, stopped=table["seconds"] >= PATIENCE * ours)


def scaling() -> pd.DataFrame:
    """Each rule's CPU seconds in all, and its longest job's seconds and megabytes, as the runs grow."""
    return pd.concat(dict(_costs_at(*size, NO_TREE) for size in SIZES), axis=1)


def large_study() -> pd.DataFrame:
    """The same with far more ions, to show what memory they add. It needs 40 GB of disk."""
    return pd.concat(dict([_costs_at(*LARGE_SIZE, NO_TREE, NO_SCORES)]), axis=1)


def _costs_at(ions: int, runs: int, *settings: str) -> tuple[str, pd.DataFrame]:
    size = write_simulated(folder := OUT / "scaling", ions, runs)
    cost = run_ionweave(folder / "ions.tsv", folder / "samples.tsv", folder / "out", "report", *settings)
    table = job_costs(folder / "out")
    table.loc["all"] = table["cpu"].sum(), cost.seconds, table["MB"].max(), table["jobs"].sum()
    return f"{size} × {runs}", table


def job_costs(out: Path) -> pd.DataFrame:
    """From the last line of each job's log."""
    rows = [
        (log.relative_to(out / "logs").parts[0].removesuffix(".log"), *map(float, found.groups()))
        for log in sorted(out.glob("logs/**/*.log"), key=lambda log: log.stat().st_mtime)
        if (found := re.search(r"Took (\S+) s, (\S+) s of CPU and (\d+) MB", log.read_text()))
    ]
    jobs = pd.DataFrame(rows, columns=["rule", "seconds", "cpu", "MB"]).groupby("rule", sort=False)
    return jobs.agg(cpu=("cpu", "sum"), seconds=("seconds", "max"), MB=("MB", "max"), jobs=("MB", "size"))


def beside_release() -> pd.DataFrame:
    """Seconds of this checkout and of the last release, which is unpacked from git and compiled first."""
    release, rows = OUT / "release", {}
    python = ["env", f"PYTHONPATH={release / 'lib'}", sys.executable]
    if not release.exists():
        release.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], cwd=release, input=archive, check=True)
        subprocess.run([*python, release / "scripts" / "compile_kernels.py"], check=True)
    size = write_simulated(OUT / "scaling", *COMPARED_SIZE)
    for label, ions, until in (
        ("ramus_r2, whole run", DATA / "ramus_r2" / "ions.tsv.gz", "report"),
        (f"{size} × {COMPARED_SIZE[1]}, to differences", OUT / "scaling" / "ions.tsv", "differential"),
    ):
        ours = run_ionweave(ions, sheet := ions.with_name("samples.tsv"), out := OUT / "timed", until)
        shutil.rmtree(out)
        files = ["--ions", ions, "--samples", sheet, "--out", out, "--until", until, "--cores", "2"]
        old = measure(*python, "-m", "ionweave.cli", "run", *map(str, files))
        rows[label] = {"now": ours.seconds, "release": old.seconds, "ratio": ours.seconds / old.seconds}
    return pd.DataFrame(rows).T


def write_simulated(folder: Path, ions: int, runs: int) -> int:
    """Returns the number of ions, which is about the one asked for."""
    shutil.rmtree(folder, ignore_errors=True)
    study = simulate_study(Recipe(proteins=round(ions / IONS_PER_PROTEIN), replicates=runs // 2), stream(0))
    write_plain_table(folder / "ions.tsv", study.table)
    write_sheet(folder / "samples.tsv", study.sheet)
    return len(study.table.ions)


def new_question() -> pd.DataFrame:
    """Seconds of a first run, and of the next after the sheet gains a covariate, by where both stop."""
    dataset, out, rows = DATA / TIMED_SET, OUT / "new_question", {}
    sheet, path = pd.read_csv(dataset / "samples.tsv", sep="\t"), OUT / "new_question.tsv"
    for until in ("differential", "report"):
        sheet.to_csv(path, sep="\t", index=False)
        first = run_ionweave(dataset / "ions.tsv.gz", path, out, until).seconds
        sheet.assign(age=sheet.index * 7 % 11).to_csv(path, sep="\t", index=False)
        again = run_ionweave(dataset / "ions.tsv.gz", path, out, until, afresh=False).seconds
        rows[until] = {"first": first, "again": again, "ratio": again / first}
    return pd.DataFrame(rows).T
