"""One small real spike-in, end to end. benchmarks/ has the rest."""

import json
import subprocess
import sys
from dataclasses import replace

import pandas as pd

from studies import SHARED, needs_shared


@needs_shared
def test_ramus_beats_the_peers_with_calls_and_intervals_that_hold(small):
    dataset = SHARED / "data" / "ramus_r10"
    replace(small, ions=dataset / "ions.tsv.gz", samples=dataset / "samples.tsv")("--until", "differential")
    score = json.loads(subprocess.check_output([sys.executable, SHARED / "score.py", dataset, small.out]))
    peers = pd.read_csv(SHARED / "data" / "peers.tsv", sep="\t").query("dataset == 'ramus_r10'")
    assert score["error"] < 0.7 * peers["error"].min() and score["matrix_error"] < peers["error"].min()
    assert score["true"] >= peers["power"].max() and score["false"] <= 0.1 * (score["true"] + score["false"])
    assert min(score["coverage"], score["coverage_changed"]) >= 0.9
    assert small.table("diagnostics.tsv")["rhat_p99"].max() < 1.05
