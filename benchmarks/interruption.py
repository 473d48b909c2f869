"""Runs that are killed and repeated, and the planning of a very large study."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from harness import OUT, measure
from ionweave.mcmc.streams import stream
from ionweave.project import ROOT
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.report.tables.proteins import write_sheet
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans

KILLS = 20
FOLDER = OUT / "interruption"
SHORT = "alignment.warmup=50 alignment.draws=100 alignment.thin=2 proteins.thin=1 peaks.method=bnmd"
SHORT += " peaks.draws=30 metaproteins.enabled=true metaproteins.draws=30 metaproteins.thin=1"


def killed_runs() -> pd.DataFrame:
    """SIGKILL at random moments: by turns to all processes, to the command alone, and to Snakemake alone.

    A study that fails or differs is kept, to look into.
    """
    sheet, rng = _raw_study(), stream(1)
    whole = measure(*_command(sheet, "whole")).seconds
    kills, same = 0, []
    while kills < KILLS:
        shutil.rmtree(FOLDER / "killed", ignore_errors=True)
        while True:
            process = psutil.Popen(
                _command(sheet, "killed"), stdout=subprocess.DEVNULL, start_new_session=True
            )
            try:
                status = process.wait(rng.uniform(0, whole / 3) if kills < KILLS else None)
            except psutil.TimeoutExpired:
                _kill(process, kills % 3)
                kills += 1
                continue
            same.append(status == 0 and _tables("killed") == _tables("whole"))
            if not same[-1]:
                shutil.copytree(FOLDER / "killed", FOLDER / f"exited_{status}_after_{kills}_kills")
            break
    found = {"kills": kills, "studies finished": len(same), "with identical tables": sum(same)}
    return pd.DataFrame([found | {"tables": len(_tables("whole"))}])


def resumed_chain() -> pd.DataFrame:
    """A chain that outlasts its checkpoint interval is killed half an interval after its first checkpoint."""
    sheet, log = _raw_study(), FOLDER / "killed" / "logs" / "sample_proteins" / "0.0.log"
    long = [
        "--until=proteins",
        "--set=peaks.method=integrate",
        "--set=proteins.chains=1",
        "--set=proteins.thin=700",
    ]
    with subprocess.Popen([*_command(sheet, "whole"), *long], stdout=subprocess.DEVNULL):
        command = [*_command(sheet, "killed"), *long]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)
        while not any(FOLDER.glob("killed/work/proteins-*/checkpoints/0.0.h5")):
            if process.poll() is not None:
                raise RuntimeError("The chain ended before its first checkpoint. Raise proteins.thin.")
            time.sleep(0.5)
        time.sleep(30)
        _kill(process, 0)
        done = int(re.findall(r"(\d+)/\d+ sweeps", log.read_text())[-1])
        measure(*command)
    kept = int(re.findall(r"resuming after sweep (\d+)", log.read_text())[0])
    return pd.DataFrame(
        [{"intervals lost": (done - kept) / kept, "identical": _tables("killed") == _tables("whole")}]
    )


def planning() -> pd.DataFrame:
    """Snakemake's dry run. It reads no file's content, so the runs are links to one."""
    first, rows = next(_raw_study().parent.glob("*.mzML.gz")), {}
    for runs in (100, 1000):
        (folder := FOLDER / str(runs)).mkdir()
        for run in range(runs):
            os.link(first, folder / f"{run}.mzML.gz")
        lines = [f"{run}\t{'ab'[run % 2]}\t{run}.mzML.gz\n" for run in range(runs)]
        (folder / "samples.tsv").write_text("".join(["sample\tcondition\tfile\n", *lines]))
        (config := folder / "study.json").write_text(json.dumps({"samples": "samples.tsv"}))
        dry = ["--snakefile", str(ROOT / "Snakefile"), "--configfile", str(config), "--dry-run"]
        rows[runs] = measure(sys.executable, "-m", "snakemake", *dry)._asdict()
    return pd.DataFrame(rows).T.assign(ratio=lambda table: table["seconds"] / table["seconds"].iloc[0])


def _raw_study() -> Path:
    shutil.rmtree(FOLDER, ignore_errors=True)
    study = simulate_raw_study(Recipe(proteins=30, replicates=2, gradient=300), stream(1))
    sheet = study.sheet
    for run, names in enumerate(zip(sheet.column("file"), sheet.column("identifications"), strict=True)):
        write_mzml(FOLDER / names[0], simulate_scans(study, run, stream(1, run)))
        write_idxml(FOLDER / names[1], simulate_identifications(study, run, stream(2, run)))
    write_sheet(FOLDER / "samples.tsv", sheet)
    return FOLDER / "samples.tsv"


def _command(sheet: Path, out: str) -> list[str]:
    files = ["--samples", str(sheet), "--out", str(FOLDER / out)]
    return [sys.executable, "-m", "ionweave.cli", "run", *files, *(f"--set={each}" for each in SHORT.split())]


def _kill(process: psutil.Popen, whom: int) -> None:
    with suppress(psutil.NoSuchProcess, ProcessLookupError):
        if whom == 0:
            os.killpg(process.pid, signal.SIGKILL)
        else:
            (process if whom == 1 else next(iter(process.children()), process)).kill()
    process.wait()


def _tables(out: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in (FOLDER / out).glob("*.tsv")}
