import re
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study

HOSTILE_PROTEIN = "<script>alert(1)</script>"


@dataclass
class Run:
    """A study's files, and the command on them."""

    ions: Path
    samples: Path
    out: Path

    def command(self, name):
        files = ["--ions", self.ions, "--samples", self.samples, "--out", self.out]
        return [sys.executable, "-m", "ionweave.cli", name, *files]

    def __call__(self, *arguments, status=0):
        done = subprocess.run([*self.command("run"), *arguments], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    def table(self, name):
        return pd.read_csv(self.out / name, sep="\t")

    def rules_run(self):
        log = (self.out / "logs" / "snakemake.log").read_text()
        return set(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", log)) - {"all"}


@pytest.fixture(scope="session")
def simulation():
    return simulate_study(
        Recipe(proteins=150, conditions=("control", "{drug} $x$ <b>"), batches=2), stream(1)
    )


@pytest.fixture(scope="session")
def finished(simulation, tmp_path_factory):
    """A whole run, in a folder and with names that a shell, Snakemake or a browser could mistake for code."""
    folder = tmp_path_factory.mktemp("study") / "it's {a} $HOME"
    run = Run(folder / "ions {x}.tsv", folder / "samples.tsv", folder / "out")
    change = abs(simulation.effect[:, 1] - simulation.effect[:, 0])
    renamed = dict(
        zip([simulation.proteins[k] for k in change.argsort()[-2:]], ["=1+1", HOSTILE_PROTEIN], strict=True)
    )
    proteins = [
        ";".join(renamed.get(name, name) for name in names.split(";")) for names in simulation.table.proteins
    ]
    write_plain_table(run.ions, replace(simulation.table, proteins=proteins))
    write_sheet(run.samples, simulation.sheet)
    return run, run("--cores", "2")


@pytest.fixture
def small(tmp_path):
    """Files for a test to fill in, with a results folder of its own."""
    return Run(tmp_path / "ions.tsv", tmp_path / "samples.tsv", tmp_path / "out")
