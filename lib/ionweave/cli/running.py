"""The command `run`."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ionweave.cli import intake
from ionweave.data.errors import InputError
from ionweave.pipeline.execution.cluster import compile_kernels, profile_flags
from ionweave.pipeline.folder import run_in_folder
from ionweave.pipeline.outcome import closing_words
from ionweave.pipeline.workspace import Workspace
from ionweave.project import ROOT

MOST_DEFAULT_CORES = 8  # a login node has many, and they are not all ours


def default_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(usable, MOST_DEFAULT_CORES)


def run(options: argparse.Namespace) -> None:
    asked = {"until": options.until, "mpi.ranks": options.ranks}
    options.set += [f"{key}={value}" for key, value in asked.items() if value]
    workspace = intake.read_input(
        options
    ).workspace()  # the table is let go, as the workflow reads its own copy
    run_study(workspace, options.cores, snakemake_flags(options, workspace.config))


def run_study(workspace: Workspace, cores: int, flags: Sequence[str] = ()) -> None:
    """For input that has passed the checks."""
    run_in_folder(workspace, ROOT / "Snakefile", cores, flags)
    print(closing_words(workspace))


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
