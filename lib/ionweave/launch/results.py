"""The files of a results folder, stage by stage."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ionweave.launch.provenance import provenance_record

TREE_FILES = ["tree.nwk", "tree_nodes.tsv", "tree_profiles.tsv"]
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
    "metaproteins": [
        "metaproteins.tsv",
        "assignments.tsv",
        "metaprotein_support.tsv",
        "metaprotein_measures.tsv",
        "posterior/metaproteins.h5",
        *TREE_FILES,
    ],
    "report": ["report.html"],
}
_IONS = ["input", "normalization"]
SETTINGS = {
    "normalize": _IONS,
    "proteins": [*_IONS, "seed", "proteins"],
    "differential": [*_IONS, "seed", "proteins", "differential"],
    "metaproteins": [*_IONS, "seed", "proteins.batch_means", "metaproteins"],
    "report": [*_IONS, "seed", "proteins", "differential", "metaproteins", "report"],
}
SCRATCH = ("work", "logs")


@dataclass(frozen=True)
class Plan:
    """What a run makes."""

    last: str = "report"
    tested: bool = True
    metaproteins: bool | str = True  # "auto" while it depends on whether the table names proteins
    tree: bool = True

    def for_table(self, annotated: bool) -> "Plan":
        return replace(self, metaproteins=annotated) if self.metaproteins == "auto" else self

    def stages(self) -> list[str]:
        skipped = {"differential": not self.tested, "metaproteins": not self.metaproteins}
        return [
            stage for stage in list(STAGES)[: list(STAGES).index(self.last) + 1] if not skipped.get(stage)
        ]

    def results(self) -> list[str]:
        names = [name for stage in self.stages() for name in STAGES[stage]]
        return [name for name in names if self.tree or name not in TREE_FILES]


def remove_outdated(config: Mapping[str, Any], wanted: list[str]) -> list[str]:
    """Delete earlier results that the coming run will neither agree with nor replace."""
    out = Path(config["out"])
    try:
        before = json.loads((out / "provenance.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return []
    now, removed = provenance_record(config), []
    for stage, names in STAGES.items():
        keys = ["inputs", "versions", *(f"config.{key}" for key in SETTINGS[stage])]
        if any(_look_up(before, key) != _look_up(now, key) for key in keys):
            removed += [name for name in names if name not in wanted and (out / name).exists()]
    for name in removed:
        (out / name).unlink()
    return removed


def _look_up(record: Any, dotted: str) -> Any:
    for key in dotted.split("."):
        record = record.get(key) if isinstance(record, dict) else None
    return record
