"""What the terminal shows of Snakemake's events: each step once, and now and then the time left."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

_SWEEPS = re.compile(r"^(?:pack (\d+) of (\d+))?.*: (\d+)/(\d+) sweeps", re.MULTILINE)


class Progress:
    """Give it every event, and call `estimates` every so often."""

    def __init__(
        self,
        out: Path,
        steps: Mapping[str, str],
        jobs_left: Callable[[str], int] = lambda rule: 1,
        ready: Mapping[str, str] | None = None,
    ) -> None:
        """Snakemake counts its jobs only at the start. `jobs_left` counts those that follow a checkpoint."""
        self._out, self._steps, self._jobs_left = out, steps, jobs_left
        self._ready = ready or {}
        self._planned: dict[str, int] = {}
        self._finished = Counter[str]()
        self._running: dict[int, tuple[str, str]] = {}  # the rule and the log, by job number
        self._announced: set[str] = set()
        self._first: dict[str, tuple[float, float]] = {}  # when a rule was first seen moving, and how far on

    def read(self, event: Mapping[str, Any]) -> str | None:
        """The name of the step that this event starts, or of the result that it brings."""
        match event:
            case {"event": "run_info", "stats": counts}:
                self._planned |= counts
            case {"event": "job_finished", "job_id": number} if number in self._running:
                self._finished[rule := self._running.pop(number)[0]] += 1
                return self._ready[rule].format(self._out) if rule in self._ready else None
            case {"event": "job_info", "jobid": number, "rule_name": rule, "log": [log, *_]}:
                self._running[number] = rule, log
                if rule in self._steps.keys() - self._announced:
                    self._announced.add(rule)
                    self._planned.setdefault(rule, self._jobs_left(rule))
                    return self._steps[rule]
        return None

    def estimates(self, now: float) -> list[str]:
        """A line for each step under way. Its pace leaves out the wait in a queue and resumed sweeps."""
        lines = []
        for rule, step in self._steps.items():
            if not (logs := [log for each, log in list(self._running.values()) if each == rule]):
                continue
            done = self._finished[rule] + sum(_share_done(self._out / log) for log in logs)
            share = done / max(self._planned[rule], self._finished[rule] + len(logs))
            if not 0 < share < 1:
                continue
            since, then = self._first.setdefault(rule, (now, share))
            line = f"  {step}: {share:.0%}"
            if share > then:
                line += (
                    f", about {timedelta(seconds=round((now - since) / (share - then) * (1 - share)))} left"
                )
            lines.append(line)
        return lines


def _share_done(log: Path) -> float:
    try:
        pack, packs, done, sweeps = _SWEEPS.findall(log.read_text(encoding="utf-8", errors="replace"))[-1]
    except (OSError, IndexError):
        return 0.0
    return (int(pack or 1) - 1 + int(done) / int(sweeps)) / int(packs or 1)
