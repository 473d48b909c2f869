"""What the terminal says when a run has ended well."""

import csv
from pathlib import Path
from typing import Any

from ionweave.data.names import counted
from ionweave.data.results.markers import Enrichment, Markers
from ionweave.data.results.quality import Quality
from ionweave.pipeline.stages import wanted
from ionweave.pipeline.workspace import Workspace
from ionweave.prediction.record import Prediction
from ionweave.storage import load


def closing_words(workspace: Workspace) -> str:
    """Whether the chains converged, and where the results of the run are."""
    from ionweave.report.wording import PARAMETERS, alignment_warnings, convergence_verdict, quality_warnings

    out, last = workspace.out, workspace.plan.last
    flags = {row["sample"]: row["flag"] for row in _rows(out / "alignment.tsv")}
    lines = [f"Warning: {warning}" for warning in alignment_warnings(flags)]
    if runs := _rows(out / "raw_runs.tsv"):
        detected, moved = (sum(int(float(row[key])) for row in runs) for key in ("detected", "transferred"))
        lines.append(f"{detected:,} cells were detected, and {moved:,} transferred from other runs.")
    checks = _rows(out / "diagnostics.tsv") if last != "normalize" else []
    for row in (row for row in checks if row["stage"] in PARAMETERS):
        converged, verdict = convergence_verdict(
            row | {key: float(row[key] or "nan") for key in ("rhat_p99", "share_unconverged")}
        )
        lines.append(verdict if converged else f"Warning: {verdict}")
    if any(stage.name == "quality" for stage in wanted(workspace.plan, workspace.stages)):
        quality = load(out / workspace["quality"] / "quality.h5", Quality)
        lines += [f"Warning: {warning}" for warning in quality_warnings(quality, workspace.sheet.runs)]
    if (out / "prediction.tsv").exists() and workspace.plan.reaches("prediction"):
        lines += _prediction_words(load(out / workspace["prediction"] / "prediction.h5", Prediction))
    if last in ("markers", "report"):
        lines += [f"Warning: {warning}" for warning in _marker_warnings(workspace)]
    lines.append(f"Report: {out / 'report.html'}" if last == "report" else f"Results: {out}")
    return "\n".join(lines)


def _prediction_words(found: Prediction) -> list[str]:
    roc, warnings = found.roc, [f"Warning: {warning}" for warning in found.warnings]
    if not found.runs:
        return warnings
    reads = f"The predictor of {found.column} reads {counted(len(found.panel()), 'protein')}, and has a"
    if found.several:
        return [f"{reads} cross-validated R² of {found.several.skill:.2f}.", *warnings]
    chance = f" Random outcomes give {roc.null_aucs.mean():.2f}." if len(roc.null_aucs) else ""
    return [
        f"{reads} cross-validated AUC of {roc.auc:.2f} ({roc.lower:.2f} to {roc.upper:.2f}).{chance}",
        *warnings,
    ]


def _marker_warnings(workspace: Workspace) -> list[str]:
    out, warnings = workspace.out, []
    if (out / "markers.tsv").exists():
        warnings += load(out / workspace["markers"] / "markers.h5", Markers).warnings
    if (out / "gene_sets.tsv").exists() and not _rows(out / "gene_set_controls.tsv"):
        warnings += load(out / workspace["gene_sets"] / "enrichment.h5", Enrichment).warnings
    return warnings


def _rows(path: Path) -> list[dict[str, Any]]:
    """None, if the run did not write this table."""
    if not path.exists():
        return []
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
