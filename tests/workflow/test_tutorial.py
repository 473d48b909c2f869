"""The tutorial's commands run as they are written, and give what it says."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd

from ionweave.project import ROOT

BLOCKS = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / "docs/guide/tutorial.md").read_text("utf-8"))


def test_the_tutorial_runs_as_written(tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    steps = [
        text if language == "sh" else "python -c " + shlex.quote(text + "calls.to_csv('calls.csv')")
        for language, text in BLOCKS
        if language
    ]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", "\n".join(steps)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stdout + done.stderr

    folder = tmp_path / "results" / "tutorial"
    sheet, output = (text for language, text in BLOCKS if not language)
    assert (folder / "simulated_samples.tsv").read_text().split()[: len(sheet.split())] == sheet.split()
    assert set(output.splitlines()) <= set(done.stdout.splitlines())
    assert (folder / "first" / "report.html").exists()

    calls = pd.read_csv(folder / "calls.csv")
    assert 25 <= len(calls) <= 38 and (calls["true_log2fc"].abs() < 0.1).sum() <= 3
    assert (calls["log2fc"] - calls["true_log2fc"]).abs().median() < 0.2
    twofold = pd.read_csv(folder / "first" / "differential.tsv", sep="\t").query("q_value < 0.05")
    assert 0 < len(twofold) < len(calls)
