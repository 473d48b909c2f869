"""What the terminal shows of Snakemake's log: each step once, and now and then the time that it has left."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

STEPS = {
    "read": "Reading the table",
    "choose_preset": "Telling peptides from metabolites",
    "scan": "Reading the raw files and finding features",
    "sample_warps": "Aligning the runs",
    "link": "Linking features across runs",
    "extract": "Extracting every ion in every run",
    "prepare_peaks": "Finding where to fit peaks",
    "sample_peaks": "Fitting the peaks",
    "scale": "Scaling the runs",
    "calibrate": "Learning the noise and the detection curve",
    "sample": "Sampling the proteins",
    "gather": "Writing the abundances",
    "take_proteins": "Writing the abundances",
    "test_differences": "Testing for differences",
    "predict": "Cross-validating the predictor, and those of random outcomes",
    "fit_scores": "Scoring proteins by their own and shared peptides",
    "amounts": "Calibrating absolute amounts",
    "sample_metaproteins": "Sampling the metaproteins",
    "gather_metaproteins": "Matching and pooling the metaprotein chains",
    "markers": "Looking for markers of the outcome",
    "gene_sets": "Testing the gene sets against their controls",
    "report": "Writing the report",
    "sample_trials": "Sampling the replicates",
}
_STARTED = re.compile(r"\s*(?:local)?(?:rule|checkpoint) (\w+):")
_LOG = re.compile(r"\s*log: (\S+)$")
_JOB = re.compile(r"\s*jobid: (\d+)")
_FINISHED = re.compile(r"Finished jobid: (\d+) ")
_PLANNED = re.compile(r"(\w+) +(\d+)$")
_SWEEPS = re.compile(r"^(?:pack (\d+) of (\d+))?.*: (\d+)/(\d+) sweeps", re.MULTILINE)


class Progress:
    """Give it every line of the log, and call `estimates` every so often."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._config, self._out = config, Path(config["out"])
        self._planned: dict[str, int] = {}
        self._finished = Counter[str]()
        self._running: dict[str, tuple[str, str]] = {}  # the rule and the log, by job number
        self._rule = self._log = ""
        self._announced: set[str] = set()
        self._first: dict[str, tuple[float, float]] = {}  # when a rule was first seen moving, and how far on

    def read(self, line: str) -> str | None:
        """The name of the step that this line starts, if any."""
        if match := _STARTED.match(line):
            self._rule = match[1]
            if self._rule in STEPS.keys() - self._announced:
                self._announced.add(self._rule)
                self._planned.setdefault(self._rule, self._chains_left(self._rule))
                return STEPS[self._rule]
        elif match := _LOG.match(line):
            self._log = match[1]
        elif match := _JOB.match(line):
            self._running[match[1]] = self._rule, self._log
        elif (match := _FINISHED.match(line)) and match[1] in self._running:
            self._finished[self._running.pop(match[1])[0]] += 1
        elif match := _PLANNED.match(line):
            self._planned[match[1]] = int(match[2])
        return None

    def estimates(self, now: float) -> list[str]:
        """A line for each step under way. Its pace leaves out the wait in a queue and resumed sweeps."""
        lines = []
        for rule in STEPS:
            if not (logs := [log for each, log in list(self._running.values()) if each == rule]):
                continue
            done = self._finished[rule] + sum(_share_done(self._out / log) for log in logs)
            share = done / max(self._planned[rule], self._finished[rule] + len(logs))
            if not 0 < share < 1:
                continue
            since, then = self._first.setdefault(rule, (now, share))
            line = f"  {STEPS[rule]}: {share:.0%}"
            if share > then:
                line += (
                    f", about {timedelta(seconds=round((now - since) / (share - then) * (1 - share)))} left"
                )
            lines.append(line)
        return lines

    def _chains_left(self, rule: str) -> int:
        """Snakemake counts its jobs only at the start, when those that follow `calibrate` are not known."""
        work = self._out / "work"
        if rule == "sample":
            packs, pooled = (len(list(work.glob(f"{name}/[0-9]*.h5"))) for name in ("packs", "pooled"))
            chains = (packs - pooled) * self._config["proteins"]["chains"]
            return chains - len(list(work.glob("chains/[0-9]*.h5")))
        if rule == "sample_metaproteins":
            return self._config["metaproteins"]["chains"] - len(list(work.glob("metaproteins/chain.*.h5")))
        return 1


def _share_done(log: Path) -> float:
    try:
        pack, packs, done, sweeps = _SWEEPS.findall(log.read_text(encoding="utf-8", errors="replace"))[-1]
    except (OSError, IndexError):
        return 0.0
    return (int(pack or 1) - 1 + int(done) / int(sweeps)) / int(packs or 1)
