"""A rough forecast of a run's time and memory, from the study's size.

docs/reference/running.md has its accuracy.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ionweave.metaproteins.options import choose_options
from ionweave.pipeline.plan import Plan
from ionweave.pipeline.stages import stops
from ionweave.readers.sheets.raw_files import RawRun, by_fraction

# CPU seconds of each stage outside its chains: to start its jobs, and for each million ions × runs.
STAGE_SECONDS = {
    "normalize": (6, 3),
    "proteins": (10, 15),
    "differential": (3, 3),
    "prediction": (10, 15),
    "scores": (6, 20),
    "metaproteins": (6, 15),
    "report": (4, 2),
}
# CPU seconds of a sweep, in the same two parts.
SWEEP_SECONDS = {"proteins": (0.003, 0.07), "metaproteins": (0.005, 0.12)}
# What `thin: auto` comes to: the cell sweeps of a draw, and the fewest and most sweeps.
AUTOMATIC_THIN = {"proteins": (3e4, 1.3, 3), "metaproteins": (4e5, 1.3, 5)}
SAMPLED_SHARE = 0.3  # of the cells, where most proteins are fitted on grids
ION_OVERHEAD = 10  # an ion's own parameters cost as much as this many runs
JOB_BYTES, CELL_BYTES, FEATURE_BYTES = 350e6, 150, 330
CHUNKED_BYTES, CHUNKED_CELL_BYTES = 2.5e9, 4
GZIP_RATIO = 2.5  # of mzML


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    longest_chain: float  # seconds, which more cores do not shorten
    job_bytes: float  # of the largest job


def table_cost(ions: int, runs: int, plan: Plan, config: Mapping[str, Any]) -> Cost:
    cells, stages = ions * runs, stops(plan)

    def seconds(parts: tuple[float, float]) -> float:
        return parts[0] + parts[1] * ions * (runs + ION_OVERHEAD) / 1e6

    total = sum(seconds(STAGE_SECONDS.get(stage, STAGE_SECONDS["report"])) for stage in stages)
    longest, memory = 0.0, JOB_BYTES + CELL_BYTES * cells
    if plan.peptides and not {"metaproteins", "prediction"} & set(stages):  # the others work in chunks
        memory = min(memory, CHUNKED_BYTES + CHUNKED_CELL_BYTES * cells)
    for stage in SWEEP_SECONDS.keys() & stages if plan.peptides else []:
        section = config[stage]
        work, fewest, most = AUTOMATIC_THIN[stage]
        chain = _sweeps(section, min(max(work / cells, fewest), most)) * seconds(SWEEP_SECONDS[stage])
        chain *= SAMPLED_SHARE if stage == "proteins" and section["sampling"] == "auto" and runs > 12 else 1
        total += section["chains"] * chain
        if stage == "metaproteins" and choose_options(section).profiles != "low_rank":
            # A joint model is sampled whole, with three times the work. Pooling holds their draws twice.
            total, longest = total + 2 * section["chains"] * chain, 3 * chain
            memory += 2 * 4 * section["chains"] * section["draws"] * (cells / 10 + ions)
    return Cost(total, longest, memory)


def raw_cost(runs: Sequence[RawRun], plan: Plan, config: Mapping[str, Any]) -> Cost:
    megabytes = sum(run.mzml.stat().st_size * GZIP_RATIO ** (run.mzml.suffix == ".gz") for run in runs) / 1e6
    ions = math.ceil(700 * math.sqrt(megabytes / len(runs))) + 1  # a guess, as no file has been read yet
    rest, alignment = table_cost(ions, len(runs), plan, config), config["alignment"]
    largest = max(map(len, by_fraction(list(runs))))
    chain_per_run = 1.3e-4 * _sweeps(alignment, 1)
    per_run = 2.5 + alignment["chains"] * chain_per_run + 1.7e-3 * ions * plan.peak_errors
    return Cost(
        rest.cpu_seconds + 10 + 0.3 * megabytes * (1 + plan.searched) + per_run * len(runs),
        max(rest.longest_chain, chain_per_run * largest),
        max(rest.job_bytes, JOB_BYTES + FEATURE_BYTES * ions * largest),
    )


def _sweeps(section: Mapping[str, Any], automatic_thin: float) -> float:
    thin = automatic_thin if section["thin"] == "auto" else section["thin"]
    return (section["warmup"] + section["draws"]) * thin


def describe_cost(cost: Cost) -> str:
    chain = f", of which {_duration(cost.longest_chain)} in one chain" if cost.longest_chain >= 60 else ""
    return (
        f"Rough cost: {_duration(cost.cpu_seconds)} on one core{chain}; "
        f"{float(f'{cost.job_bytes / 1e9:.1g}'):g} GB for the largest job."
    )


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(round(seconds, -1), 10):.0f} seconds"
