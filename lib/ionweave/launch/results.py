"""The files of a results folder, stage by stage."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.launch.provenance import provenance_record

STAGES = {
    "normalize": ["provenance.json", "ions_raw.tsv", "ions.tsv"],
    "proteins": [
        "proteins.tsv",
        "proteins_long.tsv",
        "posterior/proteins.h5",
        "protein_support.tsv",
        "diagnostics.tsv",
    ],
    "differential": ["differential.tsv"],
    "report": ["report.html"],
}
SETTINGS = {
    "normalize": ["input", "normalization"],
    "proteins": ["seed", "proteins"],
    "differential": ["differential"],
    "report": ["report"],
}
SCRATCH = ("work", "logs")


def results_until(last: str, tested: bool = True) -> list[str]:
    """The results of a stage and of those before it."""
    stages = list(STAGES)[: list(STAGES).index(last) + 1]
    return [name for stage in stages if tested or stage != "differential" for name in STAGES[stage]]


def remove_outdated(config: Mapping[str, Any], wanted: list[str]) -> list[str]:
    """Delete earlier results that the coming run will neither agree with nor replace."""
    out = Path(config["out"])
    try:
        before = json.loads((out / "provenance.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return []
    now, removed = provenance_record(config), []
    outdated = any(before.get(key) != now[key] for key in ("inputs", "versions"))
    for stage, names in STAGES.items():
        outdated |= any(before.get("config", {}).get(key) != config[key] for key in SETTINGS[stage])
        if outdated:
            removed += [name for name in names if name not in wanted and (out / name).exists()]
    for name in removed:
        (out / name).unlink()
    return removed
