"""The tools that Ionweave is compared with, run by the scripts beside the data."""

import json
import resource
import subprocess
import sys
from pathlib import Path

import pandas as pd

from harness import OUT, PEER_PYTHON, SHARED, measure
from ionweave.project import ROOT
from ionweave.storage import checksum, replacing

CALLERS = ("alphaquant", "triqler")  # they make their own calls; the others give a matrix
PACKAGES = ("directlfq", *CALLERS)  # the others are written from their papers, in matrices.py
CALLER_PYTHON = ROOT / ".venv" / "peers-calls" / "bin" / "python"
# The row that calls.py writes, after the names of the set and the peer.
MEASURES = ["error", "changed", "constant", "slope", "true", "false", "power", "coverage", "coverage_changed"]


def peer_command(peer: str, dataset: Path, out: Path) -> list[str | Path]:
    """The command that runs a peer on a folder with ions.tsv.gz and samples.tsv.

    It writes the protein matrix to `out`. The CALLERS also need truth.tsv, and append a row of scores.
    """
    if peer in CALLERS:
        return [_python(peer), _script(peer), peer, dataset.parent, out, dataset.name]
    return [_python(peer), _script(peer), peer, dataset, out]


def peer_result(peer: str, dataset: Path) -> tuple[Path, dict[str, float]]:
    """What `peer_command` wrote, and what it cost. A version of a peer is run on a set only once."""
    out, cost = _files(peer, dataset)
    if not cost.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        out.unlink(missing_ok=True)
        before = _cpu_seconds()
        seconds = measure(*peer_command(peer, dataset, out)).seconds
        with replacing(cost) as temporary:
            temporary.write_text(json.dumps({"seconds": seconds, "cpu_seconds": _cpu_seconds() - before}))
    return out, json.loads(cost.read_text())


def caller_scores(out: Path) -> dict[str, float]:
    row = pd.read_csv(out, sep="\t", names=["dataset", "peer", *MEASURES])
    return row[MEASURES].iloc[0].to_dict()


def _files(peer: str, dataset: Path) -> tuple[Path, Path]:
    """The result, and the record of its cost, which is written last."""
    folder = OUT / "peers" / f"{peer}-{_version(peer)}"
    return folder / f"{dataset.name}.tsv", folder / f"{dataset.name}.json"


def _script(peer: str) -> Path:
    return SHARED / "peers" / ("calls.py" if peer in CALLERS else "matrices.py")


def _python(peer: str) -> Path:
    if peer not in PACKAGES:
        return Path(sys.executable)
    python = CALLER_PYTHON if peer in CALLERS else PEER_PYTHON
    if not python.exists():
        sys.exit(f"{peer} is not installed. Run: make {python.parents[1].relative_to(ROOT)}/installed")
    return python


def _version(peer: str) -> str:
    """The package's version, if there is one, and a digest of the script that runs it."""
    digest = checksum(_script(peer))[:8]
    if peer not in PACKAGES:
        return digest
    ask = f"from importlib.metadata import version; print(version({peer!r}))"
    return f"{subprocess.check_output([_python(peer), '-c', ask], text=True).strip()}-{digest}"


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
