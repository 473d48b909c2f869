"""The command `run`."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.cli import intake
from ionweave.data.errors import InputError
from ionweave.pipeline.execution.cluster import compile_kernels, profile_flags
from ionweave.pipeline.outcome import closing_words
from ionweave.pipeline.results import Plan, remove_outdated
from ionweave.pipeline.execution.snakemake_process import only_run_in, run_workflow

MOST_DEFAULT_CORES = 8  # a login node has many, and they are not all ours


def default_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(usable, MOST_DEFAULT_CORES)


def run(options: argparse.Namespace) -> None:
    asked = {"until": options.until, "mpi.ranks": options.ranks}
    options.set += [f"{key}={value}" for key, value in asked.items() if value]
    config, study, plan = intake.read_input(options)
    del study  # the workflow reads its own copy
    run_study(config, plan, options.cores, snakemake_flags(options, config))


def run_study(config: Mapping[str, Any], plan: Plan, cores: int, flags: Sequence[str] = ()) -> None:
    """For input that has passed the checks."""
    out = Path(config["out"])
    with only_run_in(out) as lock:
        if removed := remove_outdated(config, plan.results()):
            print(f"Removed, as they came from other input or settings: {', '.join(removed)}.")
        run_workflow(config, cores, lock, flags=flags)
    print(closing_words(out, plan.last))


def snakemake_flags(options: argparse.Namespace, config: Mapping[str, Any]) -> list[str]:
    """Where jobs run, and in what environment. Before cluster jobs, this also compiles the kernels."""
    flags = []
    if options.software_deployment_method:
        flags += ["--software-deployment-method", options.software_deployment_method]
    if not options.profile:
        if options.jobs:
            raise InputError("--jobs counts cluster jobs, and needs --profile. On one machine, use --cores.")
        return flags
    flags += profile_flags(options.profile, config) + ["--jobs", str(options.jobs)] * bool(options.jobs)
    print("Compiling the kernels, which takes a minute the first time", flush=True)
    compile_kernels()
    return flags
