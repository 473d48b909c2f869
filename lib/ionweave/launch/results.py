"""The files of a results folder, stage by stage."""

from pathlib import Path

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
SCRATCH = ("work", "logs")


def results_until(last: str, tested: bool = True) -> list[str]:
    """The results of a stage and of those before it."""
    stages = list(STAGES)[: list(STAGES).index(last) + 1]
    return [name for stage in stages if tested or stage != "differential" for name in STAGES[stage]]


def remove_outdated(out: Path, wanted: list[str]) -> list[str]:
    """Delete results that this run did not ask for and has overtaken, lest they pass for its own."""
    removed = []
    newest = (out / "ions.tsv").stat().st_mtime_ns
    for stage, names in STAGES.items():
        times = {name: (out / name).stat().st_mtime_ns for name in names if (out / name).exists()}
        for name in [name for name in times if name not in wanted and times[name] < newest]:
            (out / name).unlink()
            removed.append(name)
        if stage != "normalize":
            newest = max(newest, times.get(names[0], 0))
    return removed
