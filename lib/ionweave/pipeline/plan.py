"""The files of a results folder, stage by stage."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ionweave.data.settings.config import INPUT_KEYS
from ionweave.pipeline.provenance import provenance_record
from ionweave.pipeline.raw_input import raw_runs, recorded_stamps, stamp

TREE_FILES = ["tree.nwk", "tree_nodes.tsv", "tree_profiles.tsv"]
WARP_FILES = ["warps.tsv", "alignment.tsv", "trafoXML", "posterior/alignment.h5"]
CURVE_FILES = [*WARP_FILES, "aligned_curves.tsv", "mean_curve.tsv", "diagnostics.tsv", "report.html"]
RAW_FILES = [*WARP_FILES, "raw_runs.tsv", "transferred.tsv", "ion_errors.tsv", "posterior/peaks.h5"]
MARKER_FILES = ["markers.tsv", "marker_methods.tsv", "marker_comparison.tsv"]
GENE_SET_FILES = ["gene_sets.tsv", "gene_set_controls.tsv"]
STAGES = {
    "normalize": [
        "provenance.json",
        "resolved_config.yaml",
        "ions_raw.tsv",
        "ions.tsv",
        "normalization.tsv",
        "drift.tsv",
        *RAW_FILES,
    ],
    "proteins": [
        "proteins.tsv",
        "proteins_long.tsv",
        "posterior/proteins.h5",
        "protein_support.tsv",
        "proteins.h5ad",
        "proteins_msstats.tsv",
        "diagnostics.tsv",
    ],
    "differential": ["differential.tsv", "terms.tsv"],
    "prediction": [
        "prediction.tsv",
        "prediction_roc.tsv",
        "predictors.tsv",
        "assay_peptides.tsv",
        "model.h5",
    ],
    "scores": ["scores.tsv", "peptide_outliers.tsv", "score_differences.tsv", "amounts.tsv"],
    "metaproteins": [
        "metaproteins.tsv",
        "assignments.tsv",
        "metaprotein_support.tsv",
        "metaprotein_measures.tsv",
        "posterior/metaproteins.h5",
        *TREE_FILES,
        "discordant_peptides.tsv",
        "dominant_metaproteins.tsv",
        "discordance_tests.tsv",
    ],
    "markers": [*MARKER_FILES, *GENE_SET_FILES],
    "report": ["report.html"],
}
_IONS = ["input", "normalization"]
SETTINGS = {
    "normalize": _IONS,
    "proteins": [*_IONS, "seed", "proteins"],
    "differential": [*_IONS, "seed", "proteins", "differential"],
    "prediction": [*_IONS, "seed", "proteins.batch_means", "prediction"],
    "scores": [*_IONS, "scores", "differential.contrasts"],
    "metaproteins": [*_IONS, "seed", "proteins.batch_means", "metaproteins"],
    "markers": [*_IONS, "seed", "proteins", "metaproteins", "prediction.outcome"],
    "report": [*_IONS, "seed", "proteins", "differential", "scores", "metaproteins", "prediction", "report"],
}
RAW_SETTINGS = ["seed", "features", "alignment", "peaks"]
ONLY_FOR = {"anchors": ["amounts.tsv", "report.html"], "gene_sets": [*GENE_SET_FILES, "report.html"]}
SCRATCH = ("work", "logs")


@dataclass(frozen=True)
class Plan:
    """What a run makes."""

    last: str = "report"
    peptides: bool = True  # False for a table of proteins, which no sampler is run on
    tested: bool = True
    paired: bool = True  # whether pairs of conditions are among the tests
    metaproteins: bool | str = True  # "auto" while it depends on whether the table names proteins
    tree: bool = True
    scores: bool | str = True  # "auto" in the same way
    compared: bool = True  # scores need no replicates, so this may hold where `tested` does not
    anchored: bool = True
    markers: bool = False
    gene_sets: bool = False
    raw: bool = False
    peak_errors: bool = False
    peak_draws: bool = False
    drift: bool = False
    predicted: bool = False

    def open_stages(self) -> list[str]:
        return [stage for stage in ("scores", "metaproteins") if getattr(self, stage) == "auto"]

    def for_table(self, annotated: bool) -> "Plan":
        return replace(self, **dict.fromkeys(self.open_stages(), annotated))  # type: ignore[arg-type]

    def stages(self) -> list[str]:
        skipped = {
            "differential": not self.tested,
            "prediction": not self.predicted,
            "scores": not self.scores,
            "metaproteins": not self.metaproteins,
            "markers": not (self.markers or self.gene_sets),
        }
        return [
            stage for stage in list(STAGES)[: list(STAGES).index(self.last) + 1] if not skipped.get(stage)
        ]

    def results(self) -> list[str]:
        made = dict.fromkeys(TREE_FILES, self.tree) | dict.fromkeys(RAW_FILES, self.raw)
        made |= dict.fromkeys(MARKER_FILES, self.markers) | dict.fromkeys(GENE_SET_FILES, self.gene_sets)
        made |= {
            "posterior/proteins.h5": self.peptides,
            "diagnostics.tsv": self.peptides,
            "differential.tsv": self.paired,
            "score_differences.tsv": self.compared,
            "amounts.tsv": self.anchored,
            "drift.tsv": self.drift,
        }
        made |= {"ion_errors.tsv": self.peak_errors, "posterior/peaks.h5": self.peak_draws}
        return [name for stage in self.stages() for name in STAGES[stage] if made.get(name, True)]


def possible_results(raw: bool) -> list[str]:
    """Every file that some run from a table, or from raw files, makes."""
    return [name for names in STAGES.values() for name in names if raw or name not in RAW_FILES]


def remove_outdated(config: Mapping[str, Any], wanted: list[str]) -> list[str]:
    """Delete earlier results that the coming run will neither agree with nor replace."""
    out = Path(config["out"])
    try:
        before = json.loads((out / "provenance.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return []
    now, removed = provenance_record(config), []
    stamps = [stamp(path) for run in raw_runs(config) for path in run.paths()]
    other_files = stamps != recorded_stamps(out)
    for stage, names in STAGES.items():
        settings = SETTINGS[stage] + RAW_SETTINGS * bool(stamps)
        settings += ["proteins.batch_means"] * ("drift.tsv" in wanted)
        for name in names:
            inputs = [f"inputs.{key}" for key in INPUT_KEYS if name in ONLY_FOR.get(key, [name])]
            keys = [*inputs, "versions", *(f"config.{key}" for key in settings)]
            changed = other_files or any(_look_up(before, key) != _look_up(now, key) for key in keys)
            if changed and name not in wanted and (out / name).exists():
                removed.append(name)
    for name in removed:
        (shutil.rmtree if (out / name).is_dir() else Path.unlink)(out / name)
    return removed


def _look_up(record: Any, dotted: str) -> Any:
    for key in dotted.split("."):
        record = record.get(key) if isinstance(record, dict) else None
    return record
