"""What the terminal says when a run has ended well."""

import csv
from pathlib import Path


def closing_words(out: Path, last: str) -> str:
    """Whether the chains converged, and where the results of the stages up to `last` are."""
    from ionweave.report.wording import convergence_verdict

    lines = []
    if last != "normalize":
        with open(out / "diagnostics.tsv", encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file, delimiter="\t"):
                converged, verdict = convergence_verdict(
                    row | {key: float(row[key] or "nan") for key in ("rhat_p99", "share_unconverged")}
                )
                lines.append(verdict if converged else f"Warning: {verdict}")
    lines.append(f"Report: {out / 'report.html'}" if last == "report" else f"Results: {out}")
    return "\n".join(lines)
